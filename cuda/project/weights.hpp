#pragma once

#include <cstdint>

#include "stages.hpp"

namespace flsh::cuda {

/// A projection's random numbers on the device, as kernels take them.
struct WeightTables {
  int hashes;
  /// [coordinate][hash], for the GEMM and for whole strips. Rows of the sums have the same stride. All the
  /// tables are filled up to it with real hashes, and up to a whole pass of coordinates with zeros.
  float* by_coordinate;
  int hash_stride;
  /// [hash][coordinate], so that lanes recheck one code from neighbouring words.
  float* by_hash;
  int coordinate_stride;
  float* norms;             ///< Each hash's core::hash_bound() for an error and a width of 1.
  float* centered_offsets;  ///< Its offset less a half.
  double* offsets;
};

/// Draws the tables on the device, and blocks. Weights other than the stable ones are drawn on the host.
OwnedTables<WeightTables> draw_weights(const Planning& planning);

}  // namespace flsh::cuda
