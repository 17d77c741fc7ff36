#pragma once

#include <initializer_list>
#include <string_view>

#include "flsh/array.hpp"

namespace flsh::core {

/// Throws UsageError, which calls the array `role`, for another type, a negative shape or a bad pointer.
void check_view(const ArrayView& view, std::string_view role, std::initializer_list<Type> types);

/// Throws UsageError unless row `index` is one of `rows`.
void check_row(std::int64_t index, std::int64_t rows);

}  // namespace flsh::core
