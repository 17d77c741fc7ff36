#pragma once

#include <cstdint>

#include "stages.hpp"

namespace flsh::cuda {

/// What the fast path reads of one hash.
struct alignas(8) HashFilter {
  float bound;            ///< Its factor of the error bound.
  float centered_offset;  ///< Its offset less a half.
};

/// A projection's random numbers on the device, as kernels take them.
struct WeightTables {
  int hashes;
  /// [coordinate][hash], for the GEMM. Rows of the sums have the same stride.
  const float* by_coordinate;
  int hash_stride;
  /// [hash][coordinate], so that a warp rechecks one code from neighbouring words.
  const float* by_hash;
  int coordinate_stride;
  const HashFilter* filters;
  const double* offsets;
};

/// Draws the tables on the device.
class Weights {
 public:
  /// `width` is the unit of the bounds.
  Weights(const Planning& planning, double width);

  const WeightTables& tables() const { return tables_; }

 private:
  Owner<std::byte> memory_;
  WeightTables tables_{};
};

/// Each floor code's multiplier in a table key.
DeviceArray<std::uint64_t> draw_multipliers(const Planning& planning);

}  // namespace flsh::cuda
