#pragma once

// Which batches suit a spec.

#include <cstdint>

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

}  // namespace flsh::core
