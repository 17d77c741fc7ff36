#pragma once

// What the families share that work out their integer codes in scratch.

#include "core/families/error_filter.hpp"
#include "project/keys.hpp"
#include "runtime/team.cuh"

namespace flsh::cuda {

__device__ inline float add_up_squares(const Matrix<const float>& matrix, int row) {
  const float* x = matrix.data + row * matrix.stride + Warp::rank();
  float sum_of_squares = 0;
  FLSH_ROLLED
  for (int rest = static_cast<int>(matrix.columns) - Warp::rank(); rest > 0;
       rest -= 2 * kWarpSize, x += 2 * kWarpSize) {
    const float a = x[0];
    const float b = rest > kWarpSize ? x[kWarpSize] : 0;
    // Infinity times zero is NaN, which tells it from a square that merely overflows.
    sum_of_squares = fmaf(a, 0, fmaf(b, 0, fmaf(a, a, fmaf(b, b, sum_of_squares))));
  }
  return Warp::reduce(sum_of_squares, [](float a, float b) { return a + b; });
}

/// A row's factor of the error bound, or NaN if it is not finite. A whole warp calls it.
__device__ inline float row_bound(const Tile& tile, int row) {
  const float sum_of_squares = tile.squares != nullptr ? tile.squares[row] : add_up_squares(tile.matrix, row);
  return isnan(sum_of_squares) ? sum_of_squares : core::item_bound(sum_of_squares);
}

/// Queues the storing of the codes, or of their keys. A row that is not finite is reported and gets zeros.
void write_integer_codes(const Tile& tile, const Matrix<std::int32_t>& codes, const Keys& keys,
                         const OutputRows& out, const Gpu& gpu, cudaStream_t stream);

}  // namespace flsh::cuda
