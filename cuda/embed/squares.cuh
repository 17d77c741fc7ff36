#pragma once

// For kernels in which a warp owns several rows. A row's sum of squares spares the family a pass over it, and
// also shows whether it may have a fault.

#include "faults.cuh"

namespace flsh::cuda {

/// Adds up each row's parts over the warp, and stores the totals of the first `rows`. Returns whether some
/// total is not finite.
template <int kRows>
__device__ __forceinline__ bool leave_squares(float (&parts)[kRows], const Embeddings& out, int first_row,
                                              int rows) {
  constexpr int kLanesInRow = kWarpSize / kRows;
  // Each exchange halves the rows that a lane still holds.
#pragma unroll
  for (int kept = kRows / 2; kept > 0; kept /= 2) {
    const bool is_upper = (Warp::rank() & kept * kLanesInRow) != 0;
#pragma unroll
    for (int i = 0; i < kept; ++i) {
      const float sent = is_upper ? parts[i] : parts[i + kept];
      parts[i] =
          (is_upper ? parts[i + kept] : parts[i]) + __shfl_xor_sync(kAllLanes, sent, kept * kLanesInRow);
    }
  }
#pragma unroll
  for (int distance = kLanesInRow / 2; distance > 0; distance /= 2)
    parts[0] += __shfl_xor_sync(kAllLanes, parts[0], distance);
  const int row = Warp::rank() / kLanesInRow;
  if (out.squares != nullptr && Warp::rank() % kLanesInRow == 0 && row < rows)
    out.squares[first_row + row] = parts[0];
  Warp::sync();
  return Warp::any(!isfinite(parts[0]));
}

/// Whether a row that the warp has written has a coordinate that is not finite.
__device__ inline bool has_overflowed(const Embeddings& out, int row) {
  bool overflows = false;
  FLSH_ROLLED
  for (int i = Warp::rank(); i < out.matrix.columns; i += kWarpSize)
    overflows |= !isfinite(out.matrix.data[row * out.matrix.stride + i]);
  return Warp::any(overflows);
}

}  // namespace flsh::cuda
