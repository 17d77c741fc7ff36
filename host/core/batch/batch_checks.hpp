#pragma once

// Checks of the arrays and batches that a caller passes.

#include <cstdint>
#include <initializer_list>
#include <string_view>

#include "flsh/array.hpp"
#include "flsh/batch.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

/// The coordinates of this batch's embedding: for bits their length, and for sets 1.
/// Throws UsageError if it does not suit the resolved spec.
std::int64_t checked_dim(const Spec& spec, const Batch& batch);

/// Throws UsageError unless the resolved spec can embed to this many coordinates.
void check_dim(const Spec& spec, std::int64_t dim);

/// Whether, but for rounding, the embedded distance of two such items never exceeds their true one.
bool is_lower_bound(const Spec& spec, Form form);

/// Throws UsageError, which calls the array `role`, for another type, a negative shape or a bad pointer.
void check_view(const ArrayView& view, std::string_view role, std::initializer_list<Type> types);

/// Throws UsageError unless row `index` is one of `rows`.
void check_row(std::int64_t index, std::int64_t rows);

}  // namespace flsh::core
