#pragma once

// A matrix of short float rows without weights or a transform. As all have one length, a few lanes can sort
// each, mostly within their own registers, and rows share the ranks and weights of a cell's steps.

#include <cfloat>

#include "embed/cells_rule.cuh"
#include "embed/sort.cuh"
#include "embed/squares.cuh"

namespace flsh::cuda {

inline constexpr int kSamplesInLane = 16;

/// A warp's sorted rows, two by two. A gap after each lane's run spreads the runs over the banks.
template <int kLanes>
struct SortedPairs {
  static constexpr int kPairs = kWarpSize / kLanes / 2;
  float2 slots[kPairs][kLanes * (kSamplesInLane + 1)];

  __device__ float2& operator()(int pair, unsigned rank) { return slots[pair][rank + rank / kSamplesInLane]; }
};

/// Loads and sorts the row of this lane's group. Returns whether the lane's own values are finite.
template <int kLanes>
__device__ __forceinline__ bool sort_equal_row(const float* row, int size, SortedPairs<kLanes>& sorted) {
  const int lane = Warp::rank() % kLanes;
  float keys[kSamplesInLane];
  // Anything but a finite number times zero is NaN.
  float probe = 0;
#pragma unroll
  for (int i = 0; i < kSamplesInLane; ++i) {
    keys[i] = i * kLanes < size - lane ? row[i * kLanes + lane] : FLT_MAX;
    probe = fmaf(keys[i], 0, probe);
  }
  sort_in_registers<kSamplesInLane, float, kSamplesInLane * kLanes>(keys);
  float* own = &sorted(Warp::rank() / kLanes / 2, lane * kSamplesInLane).x + Warp::rank() / kLanes % 2;
#pragma unroll
  for (int i = 0; i < kSamplesInLane; ++i) own[2 * i] = keys[i];
  return probe == 0;
}

/// A group of kLanes sorts a row. Then a thread owns every 32nd cell of all its warp's rows, and follows
/// format::cell_coordinate, whose steps are here one run.
template <int kLanes>
__global__ void __launch_bounds__(kBlockSize, 3)
    embed_equal_rows(Matrix<const float> samples, CellsRule global_rule, Embeddings out) {
  static_assert(kLanes * kSamplesInLane <= format::kRunLength);
  constexpr int rows_in_warp = kWarpSize / kLanes;
  __shared__ CellsRule::Room room;
  __shared__ SortedPairs<kLanes> sorted_of_warp[kWarpsInBlock];
  const CellsRule rule = global_rule.cached_in(room);
  SortedPairs<kLanes>& sorted = sorted_of_warp[Warp::place_in_block()];
  const format::BasicEqualLevels<int> levels{static_cast<int>(samples.columns)};
  const double inverse_total = 1 / levels.total();

  for (int first_row = Warp::place_in_grid() * rows_in_warp; first_row < samples.rows;
       first_row += Warp::teams_in_grid() * rows_in_warp) {
    const int rows = min(rows_in_warp, static_cast<int>(samples.rows) - first_row);
    const int own_row = first_row + min(Warp::rank() / kLanes, rows - 1);
    const unsigned bad_lanes = __ballot_sync(
        kAllLanes, !sort_equal_row(samples.data + own_row * samples.stride, levels.count, sorted));
    Warp::sync();

    float squares[rows_in_warp] = {};
    FLSH_ROLLED
    for (int i = Warp::rank(); i < rule.dim; i += kWarpSize) {
      const format::Cell cell = rule.cell(i);
      const double upper = format::mul(cell.upper, levels.total());
      const int first = format::quantile_rank(levels, cell.lower);
      double start[rows_in_warp];
      double previous[rows_in_warp];
      double steps[rows_in_warp] = {};
      const auto value = [&](int row, int rank) -> double {
        const float2 pair = sorted(row / 2, rank);
        return row % 2 == 0 ? pair.x : pair.y;
      };
#pragma unroll
      for (int row = 0; row < rows_in_warp; ++row) start[row] = previous[row] = value(row, first);
      FLSH_ROLLED
      for (int rank = first + 1, last = levels.rank_at(upper); rank <= last; ++rank) {
#pragma unroll
        for (int row = 0; row < rows_in_warp; ++row) {
          const double current = value(row, rank);
          steps[row] = format::fused(current - previous[row], upper - levels[rank], steps[row]);
          previous[row] = current;
        }
      }
      float* x = out.matrix.data + first_row * out.matrix.stride + i;
#pragma unroll
      for (int row = 0; row < rows_in_warp; ++row, x += out.matrix.stride) {
        const float coordinate =
            format::finish_cell(cell, start[row], steps[row], inverse_total, rule.center);
        if (row < rows) *x = coordinate;
        squares[row] = fmaf(coordinate, coordinate, squares[row]);
      }
    }

    if (leave_squares(squares, out, first_row, rows) || bad_lanes != 0) {
      FLSH_ROLLED
      for (int row = 0; row < rows; ++row) {
        const bool is_finite = (bad_lanes >> row * kLanes & ((1U << kLanes) - 1)) == 0;
        if (!is_finite || has_overflowed(out, first_row + row))
          reject<Warp>(out, first_row + row, is_finite ? RowStatus::overflow : RowStatus::not_finite);
      }
    }
    Warp::sync();
  }
}

}  // namespace flsh::cuda
