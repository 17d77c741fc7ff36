#pragma once

// One pass over a batch: threads claim tiles of rows, and take each through both stages.

#include <atomic>
#include <cstdint>

#include "core/backend/backend.hpp"
#include "cpu/stages.hpp"

namespace flsh::cpu {

struct Schedule {
  int threads;
  std::int64_t tile_rows;
};

/// `hashes` is 0 for a job that only embeds.
Schedule make_schedule(const core::Job& job, std::int64_t hashes, int max_threads);

struct Faults {
  std::int64_t count = 0;
  core::FirstBadRow first;
};

/// One thread's part: claims tiles from `next_row` until none is left.
Faults take_tiles(const core::Job& job, const Stages& stages, std::int64_t tile_rows,
                  std::atomic<std::int64_t>& next_row);

}  // namespace flsh::cpu
