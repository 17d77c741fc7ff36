#pragma once

#include <cstdint>

#include "flsh/array.hpp"

namespace flsh::io {

/// An element of a matrix in host memory. A large integer is rounded.
inline double element(const ArrayView& matrix, std::int64_t row, std::int64_t column) {
  const std::int64_t at = row * matrix.row_stride + column * matrix.column_stride;
  if (matrix.type == Type::float64) return static_cast<const double*>(matrix.data)[at];
  if (matrix.type == Type::float32) return static_cast<const float*>(matrix.data)[at];
  if (matrix.type == Type::uint8) return static_cast<const std::uint8_t*>(matrix.data)[at];
  if (matrix.type == Type::int32) return static_cast<const std::int32_t*>(matrix.data)[at];
  return static_cast<double>(static_cast<const std::int64_t*>(matrix.data)[at]);
}

}  // namespace flsh::io
