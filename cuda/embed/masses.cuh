#pragma once

#include <cub/block/block_scan.cuh>
#include <cub/warp/warp_scan.cuh>

#include "core/elements.hpp"
#include "flsh/format/cells.hpp"
#include "runtime/team.cuh"

namespace flsh::cuda {

template <class Team>
__device__ double heaviest_of(const core::Run& weights, std::int64_t size) {
  double heaviest = 0;
  FLSH_ROLLED
  for (std::int64_t i = Team::rank(); i < size; i += Team::kSize) heaviest = fmax(heaviest, weights[i]);
  return Team::reduce(heaviest, [](double a, double b) { return fmax(a, b); });
}

/// A thread reads only the places of its own rank, so it needs no barrier after writing those.
template <class Team>
__device__ void make_running_totals(std::int64_t* masses, std::int64_t size) {
  using Scan = std::conditional_t<Team::kIsWarp, cub::WarpScan<std::int64_t>,
                                  cub::BlockScan<std::int64_t, kBlockSize, cub::BLOCK_SCAN_WARP_SCANS>>;
  __shared__ typename Scan::TempStorage storage[Team::kTeamsInBlock];
  std::int64_t before = 0;
  FLSH_ROLLED
  for (std::int64_t first = 0; first < size; first += Team::kSize) {
    const std::int64_t i = first + Team::rank();
    std::int64_t through = 0;
    std::int64_t total = 0;
    Scan(storage[Team::place_in_block()]).InclusiveSum(i < size ? masses[i] : 0, through, total);
    if (i < size) masses[i] = before + through;
    before += total;
    Team::sync();
  }
}

}  // namespace flsh::cuda
