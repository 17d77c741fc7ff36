#pragma once

// How far a float32 dot product can be from the sum that defines a code, for both back ends.
// docs/exactness.md derives it. Nothing here decides a bit: a wider bound only costs rechecks.

#include <cmath>
#include <cstdint>

#include "flsh/format/arithmetic.hpp"

namespace flsh::core {

/// A floor code is certain if its distance from the middle of its bucket, plus the bound, is below this.
inline constexpr float kCertainBelow = 0.5F - 0x1p-21F;

/// Adding this to a float below 2^22 leaves the nearest integer in the low bits.
inline constexpr float kRoundingShift = 0x1.8p23F;

/// The error for unit norms, when no product passes through more than `roundings` float32 roundings.
inline double relative_error(std::int64_t roundings, std::int64_t dim) {
  constexpr double kUnit = 0x1p-24;
  return static_cast<double>(roundings + 4) * kUnit * (1 + 0x1p-6 + 4 * static_cast<double>(dim) * kUnit);
}

/// For unit norms, how far two sums in double of the same exact products can be apart, whatever their orders.
FLSH_HOST_DEVICE inline double reordering_error(int dim) { return (2 * dim + 16) * 0x1p-52; }

/// An item's factor of the bound, from the float32 sum of its squares. The floor covers underflow; an item
/// whose sums might overflow gets infinity, which no code passes.
FLSH_HOST_DEVICE inline float item_bound(float sum_of_squares) {
  return sum_of_squares < 0x1p100F ? ::sqrtf(sum_of_squares + 0x1p-100F) : INFINITY;
}

FLSH_HOST_DEVICE inline bool fits_float32(double width) { return width >= 0x1p-50 && width <= 0x1p60; }

/// Any number will do for a width that float32 cannot work with: its bounds are infinite.
inline float inverse_width(double width) { return fits_float32(width) ? static_cast<float>(1 / width) : 0; }

/// A hash's factor of the bound, in buckets. Sign codes take a width of 1.
FLSH_HOST_DEVICE inline float hash_bound(double sum_of_squares, double error, double width) {
  return fits_float32(width) ? static_cast<float>((::sqrt(sum_of_squares) + 0x1p-20) * error / width)
                             : INFINITY;
}

}  // namespace flsh::core
