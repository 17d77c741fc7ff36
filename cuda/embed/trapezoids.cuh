#pragma once

// The format adds up a cell's trapezoids strictly in order, so one thread must do that. For a long row, all
// else is done beforehand and at once: finding the knots, with their divisions and logarithms, and the area
// of each trapezoid.

#include "core/embeddings/readers/knots.hpp"
#include "embed/long_rows.cuh"

namespace flsh::cuda {

/// A histogram's keys have become the running totals of its masses.
__device__ inline core::SortedKnots knots_of(const core::BatchView& items, const core::Item& item,
                                             const KeyedRow& keyed, const core::GridView& grid) {
  return {items.form, item, keyed.cargo, keyed.keys, grid.center, grid.take_log};
}

__device__ inline double twice_area_between(const format::Knot& from, const format::Knot& to) {
  return format::mul(to.position - from.position, from.value + to.value);
}

/// A block owns a tile. A warp finds 32 knots at a time, one a lane, and so the 31 trapezoids between them.
/// Place j of the row's room gets twice the area of the one that ends at knot j.
static __global__ void __launch_bounds__(kBlockSize, kSortingBlocks)
    measure_trapezoids(core::BatchView items, LongRows rows, core::GridView grid) {
  constexpr int kTrapezoidsInWarp = kWarpSize - 1;
  const RowLists& lists = rows.lists;
  for (int index = Block::place_in_grid(); index < lists.sizes->tiles; index += Block::teams_in_grid()) {
    const RowTile tile = lists.tile(index);
    if (lists.findings[tile.place].status_when_sorted() != RowStatus::ok) continue;
    const core::Item item = items[tile.owner.row];
    const core::SortedKnots knots = knots_of(items, item, rows.sort.sorted.from(tile.owner.begin), grid);
    double* twice_areas = rows.sort.room_of(tile.owner);
    const std::int64_t knots_in_element = knots.count() == item.size ? 1 : 2;
    const std::int64_t last = min((tile.first + tile.size) * knots_in_element, knots.count() - 1);
    FLSH_ROLLED
    for (std::int64_t first = tile.first * knots_in_element + Warp::place_in_block() * kTrapezoidsInWarp;
         first < last; first += kWarpsInBlock * kTrapezoidsInWarp) {
      const std::int64_t j = first + Warp::rank();
      const format::Knot to = knots[min(j, last)];
      const format::Knot from{__shfl_up_sync(kAllLanes, to.position, 1),
                              __shfl_up_sync(kAllLanes, to.value, 1)};
      if (j > first && j <= last) twice_areas[j] = twice_area_between(from, to);
    }
  }
}

/// Equals format::piecewise_mean, given what measure_trapezoids has left.
__device__ inline double mean_of_trapezoids(const core::SortedKnots& knots, const double* twice_areas,
                                            double lower, double upper) {
  const std::int64_t count = knots.count();
  // The knots from `first` up to `end` lie strictly inside the cell.
  const std::int64_t first = format::knots_through(knots, count, lower);
  const std::int64_t end = max(first, format::knots_through(knots, count, nextafter(upper, -HUGE_VAL)));
  format::Knot last{lower, format::value_on_piece(knots, count, first, lower)};
  double twice_area = 0;
  if (first < end) {
    twice_area += twice_area_between(last, knots[first]);
    // Unrolled, so that the additions need not wait for each load in turn.
#pragma unroll 16
    for (std::int64_t j = first + 1; j < end; ++j) twice_area += twice_areas[j];
    last = knots[end - 1];
  }
  twice_area += twice_area_between(last, {upper, format::value_on_piece(knots, count, end, upper)});
  return format::mul(twice_area, 0.5) / (upper - lower);
}

}  // namespace flsh::cuda
