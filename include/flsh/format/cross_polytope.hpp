#pragma once

// A cross-polytope code names the signed axis that is nearest to the item after a pseudo-random rotation.
// All of it is float32 additions in a fixed order, so there is nothing to recheck.

#include <cstdint>

#include "flsh/format/arithmetic.hpp"

namespace flsh::format {

inline constexpr int kRotationRounds = 3;

/// Items are padded with zeros to this size. Under 32, three rounds would give too few different rotations.
FLSH_HOST_DEVICE inline std::int64_t rotated_dim(std::int64_t dim) {
  std::int64_t size = 32;
  while (size < dim) size *= 2;
  return size;
}

/// The power of two that brings an item's largest magnitude near 1, so that no sum overflows.
FLSH_HOST_DEVICE inline float rotation_scale(float largest) {
  const std::uint32_t exponent = same_bits<std::uint32_t>(largest) >> 23;
  return same_bits<float>((254 - (exponent > 253 ? 253 : exponent)) << 23);
}

/// Bit k % 32 of flips[k / 32 * kRotationRounds + round] says whether a round negates coordinate k.
FLSH_HOST_DEVICE inline float flipped(float value, const std::uint32_t* flips, int round, std::int64_t k) {
  return same_bits<float>(same_bits<std::uint32_t>(value) ^
                          flips[k / 32 * kRotationRounds + round] >> k % 32 << 31);
}

/// Rounds of sign flips and Hadamard transforms, which are not normalised. `y` has rotated_dim(dim) places.
inline void rotate(const float* x, std::int64_t dim, const std::uint32_t* flips, float* y) {
  const std::int64_t size = rotated_dim(dim);
  float largest = 0;
  for (std::int64_t k = 0; k < dim; ++k) largest = ::fabsf(x[k]) > largest ? ::fabsf(x[k]) : largest;
  for (std::int64_t k = 0; k < size; ++k) y[k] = k < dim ? x[k] * rotation_scale(largest) : 0;
  for (int round = 0; round < kRotationRounds; ++round) {
    for (std::int64_t k = 0; k < size; ++k) y[k] = flipped(y[k], flips, round, k);
    for (std::int64_t stride = 1; stride < size; stride *= 2) {
      for (std::int64_t first = 0; first < size; first += 2 * stride) {
        for (std::int64_t k = first; k < first + stride; ++k) {
          const float sum = y[k] + y[k + stride];
          y[k + stride] = y[k] - y[k + stride];
          y[k] = sum;
        }
      }
    }
  }
}

FLSH_HOST_DEVICE inline std::int32_t axis_code(std::int64_t axis, float value) {
  return static_cast<std::int32_t>(2 * axis + (value < 0 ? 1 : 0));
}

/// Of the first coordinate of the largest magnitude.
inline std::int32_t cross_polytope_code(const float* y, std::int64_t size) {
  std::int64_t axis = 0;
  for (std::int64_t k = 1; k < size; ++k) axis = ::fabsf(y[k]) > ::fabsf(y[axis]) ? k : axis;
  return axis_code(axis, y[axis]);
}

}  // namespace flsh::format
