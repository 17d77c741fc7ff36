#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace flsh::bench {

/// A job once its data exists and its codes have been checked. The baseline is an SGEMM of the same shape,
/// unless the job's name says otherwise.
struct ReadyJob {
  std::function<void()> hash;
  std::function<void()> baseline;
  std::int64_t baseline_tile_rows;
};

struct Job {
  std::string name;
  std::int64_t items;
  /// Throws if the codes are not those of the plain definition.
  std::function<ReadyJob()> prepare;
};

std::vector<Job> all_jobs(int threads);

}  // namespace flsh::bench
