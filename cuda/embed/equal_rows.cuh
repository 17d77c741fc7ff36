#pragma once

// A matrix of short float rows without weights or a transform. As all have one length, a few lanes can sort
// each, mostly within their own registers, and rows share the ranks and weights of a cell's steps.

#include <cfloat>

#include "embed/cells_rule.cuh"
#include "embed/sort.cuh"
#include "embed/squares.cuh"

namespace flsh::cuda {

inline constexpr int kSamplesInLane = 32;

/// A warp's sorted rows, four by four, so that one load gives a rank of four rows. A gap after each lane's
/// run spreads the runs over the banks.
template <int kLanes>
struct SortedQuads {
  static constexpr int kQuads = kWarpSize / kLanes / 4;
  float4 slots[kQuads][kLanes * (kSamplesInLane + 1)];

  __device__ float4& operator()(int quad, unsigned rank) { return slots[quad][rank + rank / kSamplesInLane]; }

  __device__ void read(int rank, double (&of_row)[4 * kQuads]) {
#pragma unroll
    for (int quad = 0; quad < kQuads; ++quad) {
      const float4 values = (*this)(quad, rank);
      of_row[4 * quad] = values.x;
      of_row[4 * quad + 1] = values.y;
      of_row[4 * quad + 2] = values.z;
      of_row[4 * quad + 3] = values.w;
    }
  }
};

/// Whether every row is made of whole, aligned float4.
__device__ inline bool has_whole_vectors(const Matrix<const float>& samples) {
  return reinterpret_cast<std::uintptr_t>(samples.data) % sizeof(float4) == 0 && samples.stride % 4 == 0 &&
         samples.columns % 4 == 0;
}

/// Loads and sorts the row of this lane's group. Returns whether the lane's own values are finite.
template <int kLanes>
__device__ __forceinline__ bool sort_equal_row(const float* row, int size, bool by_vectors,
                                               SortedQuads<kLanes>& sorted) {
  const int lane = Warp::rank() % kLanes;
  float keys[kSamplesInLane];
  if (by_vectors) {
#pragma unroll
    for (int i = 0; i < kSamplesInLane; i += 4) {
      float4 values{FLT_MAX, FLT_MAX, FLT_MAX, FLT_MAX};
      if (i * kLanes < size - 4 * lane) values = reinterpret_cast<const float4*>(row + i * kLanes)[lane];
      keys[i] = values.x;
      keys[i + 1] = values.y;
      keys[i + 2] = values.z;
      keys[i + 3] = values.w;
    }
  } else {
#pragma unroll
    for (int i = 0; i < kSamplesInLane; ++i)
      keys[i] = i * kLanes < size - lane ? row[i * kLanes + lane] : FLT_MAX;
  }
  // Anything but a finite number times zero is NaN.
  float probe = 0;
#pragma unroll
  for (int i = 0; i < kSamplesInLane; ++i) probe = fmaf(keys[i], 0, probe);
  sort_in_registers<kSamplesInLane, float, kSamplesInLane * kLanes>(keys);
  float* own = &sorted(Warp::rank() / kLanes / 4, lane * kSamplesInLane).x + Warp::rank() / kLanes % 4;
#pragma unroll
  for (int i = 0; i < kSamplesInLane; ++i) own[4 * i] = keys[i];
  return probe == 0;
}

/// A group of kLanes sorts a row. Then a thread owns every 32nd cell of all its warp's rows, and follows
/// format::cell_coordinate, whose steps are here one run.
template <int kLanes>
__global__ void __launch_bounds__(kBlockSize, 2)
    embed_equal_rows(Matrix<const float> samples, CellsRule global_rule, Embeddings out) {
  static_assert(kLanes * kSamplesInLane <= format::kRunLength);
  constexpr int kRowsInWarp = kWarpSize / kLanes;
  __shared__ CellsRule::Room room;
  __shared__ SortedQuads<kLanes> sorted_of_warp[kWarpsInBlock];
  const CellsRule rule = global_rule.cached_in(room);
  SortedQuads<kLanes>& sorted = sorted_of_warp[Warp::place_in_block()];
  const format::BasicEqualLevels<int> levels{static_cast<int>(samples.columns)};
  const double inverse_total = 1 / levels.total();
  const bool by_vectors = has_whole_vectors(samples);
  // A warp takes as many steps as its widest cell, and the wide cells are those in the middle. Starting a
  // quarter of the way in, on a sector, puts them together when there are 64.
  const int first_cell = rule.dim / 4 / kFloatsInSector * kFloatsInSector;

  for (int first_row = Warp::place_in_grid() * kRowsInWarp; first_row < samples.rows;
       first_row += Warp::teams_in_grid() * kRowsInWarp) {
    const int rows = min(kRowsInWarp, static_cast<int>(samples.rows) - first_row);
    const int own_row = first_row + min(Warp::rank() / kLanes, rows - 1);
    const unsigned bad_lanes = __ballot_sync(
        kAllLanes,
        !sort_equal_row(samples.data + own_row * samples.stride, levels.count, by_vectors, sorted));
    Warp::sync();

    float squares[kRowsInWarp] = {};
    FLSH_ROLLED
    for (int turn = Warp::rank(); turn < rule.dim; turn += kWarpSize) {
      const int i = turn + first_cell - (turn + first_cell < rule.dim ? 0 : rule.dim);
      const format::Cell cell = rule.cell(i);
      const double upper = format::mul(cell.upper, levels.total());
      const int first = format::quantile_rank(levels, cell.lower);
      double start[kRowsInWarp];
      double previous[kRowsInWarp];
      double steps[kRowsInWarp] = {};
      sorted.read(first, start);
#pragma unroll
      for (int row = 0; row < kRowsInWarp; ++row) previous[row] = start[row];
      FLSH_ROLLED
      for (int rank = first + 1, last = levels.rank_at(upper); rank <= last; ++rank) {
        double current[kRowsInWarp];
        sorted.read(rank, current);
#pragma unroll
        for (int row = 0; row < kRowsInWarp; ++row) {
          steps[row] = format::fused(current[row] - previous[row], upper - levels[rank], steps[row]);
          previous[row] = current[row];
        }
      }
      float* x = out.matrix.data + first_row * out.matrix.stride + i;
#pragma unroll
      for (int row = 0; row < kRowsInWarp; ++row, x += out.matrix.stride) {
        const float coordinate =
            format::finish_cell(cell, start[row], steps[row], inverse_total, rule.center);
        if (row < rows) *x = coordinate;
        squares[row] = fmaf(coordinate, coordinate, squares[row]);
      }
    }

    // The barrier in leave_squares also keeps the reads above apart from the next rows' stores.
    if (leave_squares(squares, out, first_row, rows) || bad_lanes != 0) {
      FLSH_ROLLED
      for (int row = 0; row < rows; ++row) {
        const bool is_finite = (bad_lanes >> row * kLanes & ((1U << kLanes) - 1)) == 0;
        if (!is_finite || has_overflowed(out, first_row + row))
          reject<Warp>(out, first_row + row, is_finite ? RowStatus::overflow : RowStatus::not_finite);
      }
    }
  }
}

}  // namespace flsh::cuda
