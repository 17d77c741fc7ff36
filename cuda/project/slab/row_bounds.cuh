#pragma once

#include "core/families/error_filter.hpp"
#include "faults.cuh"
#include "project/slab/encoding.hpp"
#include "project/slab/readers.cuh"

namespace flsh::cuda {

/// Each row's factors of the error bounds, in shared memory.
struct alignas(8) RowBounds {
  /// For the kernel's own sums. It is 0 for a row of zeros, and NaN for a bad row.
  float first[kTileRows];
  /// For rechecks: core::item_bound() of the row.
  float norm[kTileRows];
};

/// The row of the tile whose coordinates this thread helps to read, and its first one in each pass.
__device__ inline int row_of_reader() { return Block::rank() / kLanesInRow; }
__device__ inline int coordinate_of_reader() { return Block::rank() % kLanesInRow * kQuad; }

/// Every lane of a row gets the result.
template <class T, class Combine>
__device__ T reduce_in_row(T value, Combine combine) {
  value = combine(value, __shfl_xor_sync(kAllLanes, value, 1));
  return combine(value, __shfl_xor_sync(kAllLanes, value, 2));
}

__device__ inline float sum_in_row(float value) {
  return reduce_in_row(value, [](float a, float b) { return a + b; });
}

/// What a sum of squares leaves open when it is 0 or not finite.
struct RowSurvey {
  bool is_zero;
  bool is_bad;
  RowStatus to_report;
};

template <class Reader>
__device__ RowSurvey survey_row(const Reader& reader, int row) {
  constexpr unsigned kNotZero = 1U << 30;
  constexpr unsigned kBad = 1U << 31;
  // The bits below those stand for the values of RowStatus.
  unsigned seen = 0;
  FLSH_ROLLED
  for (int k = coordinate_of_reader(); k < reader.dim(); k += kCoordinatesInPass) {
    const Quad<float> x = reader.exact(row, k);
#pragma unroll
    for (int i = 0; i < kQuad; ++i) {
      seen |= x.values[i] != 0 ? kNotZero : 0;
      if (!format::is_finite(x.values[i])) seen |= kBad | 1U << static_cast<int>(reader.fault(row, k + i));
    }
  }
  seen = reduce_in_row(seen, [](unsigned a, unsigned b) { return a | b; });
  // The lowest status is the one that format::first_fault() would choose.
  return {seen == 0, (seen & kBad) != 0, static_cast<RowStatus>(__ffs(static_cast<int>(seen)) - 1)};
}

/// Stores the bounds of this thread's row, from the float32 sum of its squares and the square of its first
/// bound. Reports the row if it is bad, and returns its first bound. All threads of the block call it.
template <class Reader>
__device__ __forceinline__ float publish_bounds(const Encoding& encoding, const Reader& reader,
                                                const Place& place, float squares, float first_squared,
                                                RowBounds& bounds) {
  const int row = row_of_reader();
  const float norm = core::item_bound(squares);
  float first = isinf(norm) ? norm : core::item_bound(first_squared);
  if (Warp::any(squares == 0 || isinf(norm))) {
    const RowSurvey survey = survey_row(reader, place.row_to_read(row));
    // An estimate that overflowed leaves digits that are not zero, even if the row is.
    first = survey.is_bad ? NAN : survey.is_zero && squares == 0 ? 0 : first;
    const bool is_reporter = place.group == 0 && row < place.rows && coordinate_of_reader() == 0;
    if (is_reporter && survey.is_bad && survey.to_report != RowStatus::ok)
      report(encoding.faults, place.first_row + row, survey.to_report);
  }
  if (coordinate_of_reader() == 0) {
    bounds.first[row] = first;
    bounds.norm[row] = norm;
  }
  return first;
}

}  // namespace flsh::cuda
