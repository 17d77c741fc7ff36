#pragma once

#include "project/slab/shape.hpp"
#include "project/weights.hpp"

namespace flsh::cuda {

/// One `mma` multiplies this many hashes by a strip's rows, over this many coordinates.
inline constexpr int kMmaHashes = 16;
inline constexpr int kMmaCoordinates = 32;

/// A panel of a slab's weights takes two `mma` each way, for each of the two digits.
inline constexpr int kFragmentsInPanel = 8;

FLSH_HOST_DEVICE constexpr int fragment_of(int half_of_slab, int half_of_panel, bool is_low) {
  return 4 * half_of_slab + 2 * half_of_panel + (is_low ? 1 : 0);
}

/// The weights as the tensor kernel takes them.
struct DigitTables {
  /// [slab][panel][fragment][lane], each the four registers that the lane gives to `mma`.
  uint4* fragments;
  int panels;
  /// What 1 in a hash's sum stands for, and its factor of the error bound in that unit.
  float* units;
  float* errors;
  /// The same for sums that include the product of the low digits.
  float* errors_with_lows;
};

/// Splits the weights into digits, and blocks.
OwnedTables<DigitTables> make_digit_weights(const Planning& planning, const WeightTables& weights);

}  // namespace flsh::cuda
