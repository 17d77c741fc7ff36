#pragma once

// One pass over a batch: threads claim tiles of rows, and take each through both stages.

#include <cstdint>

#include "core/backend/backend.hpp"
#include "cpu/stages.hpp"

namespace flsh::cpu {

/// Runs the job on as many threads as it can keep busy. `hashes` is 0 for a job that only embeds.
core::FirstBadRow run_pass(const core::Job& job, const Stages& stages, std::int64_t hashes, int max_threads);

}  // namespace flsh::cpu
