#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>

#include "base/arithmetic.hpp"
#include "base/heartbeat.hpp"
#include "base/thread_pool.hpp"

namespace flsh {

/// Shares out [0, count) in runs of `grain`. Each thread calls make_worker() once, and then calls the result
/// with (first, end) for each run that it claims.
template <class MakeWorker>
void share_runs(int threads, std::int64_t count, std::int64_t grain, const MakeWorker& make_worker) {
  std::atomic<std::int64_t> next = 0;
  run_together(static_cast<int>(std::min<std::int64_t>(threads, divide_up(count, grain))), [&] {
    auto worker = make_worker();
    for (std::int64_t first = 0; (first = next.fetch_add(grain)) < count;) {
      worker(first, std::min(count, first + grain));
      try {
        Heartbeat::beat();
      } catch (...) {
        next = count;
        throw;
      }
    }
  });
}

/// Calls work(i) for each i in [0, count).
template <class Work>
void parallel_for(int threads, std::int64_t count, std::int64_t grain, const Work& work) {
  share_runs(threads, count, grain, [&] {
    return [&](std::int64_t first, std::int64_t end) {
      for (std::int64_t i = first; i < end; ++i) work(i);
    };
  });
}

}  // namespace flsh
