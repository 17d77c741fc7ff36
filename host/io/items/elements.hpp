#pragma once

#include <cstdint>

#include "flsh/array.hpp"

namespace flsh::io {

/// An element of a matrix of float or double in host memory.
inline double element(const ArrayView& matrix, std::int64_t row, std::int64_t column) {
  const std::int64_t at = row * matrix.row_stride + column * matrix.column_stride;
  return matrix.type == Type::float32 ? static_cast<const float*>(matrix.data)[at]
                                      : static_cast<const double*>(matrix.data)[at];
}

}  // namespace flsh::io
