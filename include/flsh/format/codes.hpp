#pragma once

#include <cstdint>

#include "flsh/format/arithmetic.hpp"

namespace flsh::format {

/// One item's sum for one hash, in order of coordinate. Products of two floats are exact in double.
FLSH_HOST_DEVICE inline double project(const float* x, const float* weights, std::int64_t weight_stride,
                                       std::int64_t dim) {
  double sum = 0;
  for (std::int64_t k = 0; k < dim; ++k) sum = fused(x[k], weights[k * weight_stride], sum);
  return sum;
}

/// floor(sum / width + offset), modulo 2^32.
FLSH_HOST_DEVICE inline std::int32_t floor_code(double sum, double width, double offset) {
  const double bucket = ::floor(sum / width + offset);
  const double wrapped = fused(::floor(mul(bucket, 0x1p-32)), -0x1p32, bucket);
  return same_bits<std::int32_t>(static_cast<std::uint32_t>(wrapped));
}

FLSH_HOST_DEVICE inline bool sign_code(double sum) { return sum >= 0; }

/// What one floor code adds to its table key, modulo 2^64.
FLSH_HOST_DEVICE inline std::uint64_t key_term(std::int32_t code, std::uint64_t multiplier) {
  return static_cast<std::uint64_t>(static_cast<std::int64_t>(code)) * multiplier;
}

/// The table key of `size` <= 64 packed sign codes from code `first`, the first of them lowest.
FLSH_HOST_DEVICE inline std::uint64_t sign_key(const std::uint8_t* packed, std::int64_t first, int size) {
  const std::uint8_t* byte = packed + first / 8;
  const int skipped = static_cast<int>(first % 8);
  std::uint64_t key = *byte >> skipped;
  for (int filled = 8 - skipped; filled < size; filled += 8) key |= std::uint64_t{*++byte} << filled;
  return key & ~std::uint64_t{0} >> (64 - size);
}

}  // namespace flsh::format
