#pragma once

#include <cstdint>

#include "stages.hpp"

namespace flsh::cuda {

/// A projection's random numbers on the device, as kernels take them.
struct WeightTables {
  int hashes;
  /// [coordinate][hash], for the GEMM. Rows of the sums have the same stride. All the tables are filled up to
  /// it with real hashes: zeros would sit on a boundary, and be rechecked.
  const float* by_coordinate;
  int hash_stride;
  /// [hash][coordinate], so that a warp rechecks one code from neighbouring words.
  const float* by_hash;
  int coordinate_stride;
  const float* bounds;            ///< Each hash's factor of the error bound.
  const float* centered_offsets;  ///< Its offset less a half.
  const double* offsets;
};

/// Draws the tables on the device, but for weights that are not the stable ones.
class Weights {
 public:
  /// `width` is the unit of the bounds.
  Weights(const Planning& planning, double width);

  const WeightTables& tables() const { return tables_; }

 private:
  Owner<std::byte> memory_;
  WeightTables tables_{};
};

}  // namespace flsh::cuda
