#include "ratios.hpp"

#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <algorithm>
#include <chrono>

namespace flsh::bench {
namespace {

constexpr int kRounds = 15;

double seconds_of(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double median_of(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

}  // namespace

Ratios::Ratios(std::vector<Job> jobs) : jobs_(std::move(jobs)), times_(jobs_.size()) {
  for (std::size_t i = 0; i < jobs_.size(); ++i) {
    Times& times = times_[i];
    const auto measure = [&job = jobs_[i], &times](benchmark::State& state) {
      const ReadyJob ready = job.prepare();
      while (state.KeepRunning()) {
        times.baseline.push_back(seconds_of(ready.baseline));
        times.hash.push_back(seconds_of(ready.hash));
        state.SetIterationTime(times.hash.back());
      }
      state.SetItemsProcessed(state.iterations() * job.items);
      state.counters["median_seconds"] = median_of(times.hash);
      state.counters["times_baseline"] = median_of(times.baseline) / median_of(times.hash);
      state.counters["sgemm_tile"] = static_cast<double>(ready.baseline_tile_rows);
    };
    benchmark::RegisterBenchmark(jobs_[i].name.c_str(), measure)
        ->Iterations(kRounds)
        ->UseManualTime()
        ->Unit(benchmark::kMillisecond);
  }
}

void Ratios::print() const {
  fmt::print(stderr, "\n{:<28} {:>9} {:>9} {:>11} {:>9} {:>7}\n", "job", "items", "flsh ms", "M items/s",
             "base ms", "ratio");
  for (std::size_t i = 0; i < jobs_.size(); ++i) {
    if (times_[i].hash.empty()) continue;
    const double hash = median_of(times_[i].hash);
    const double baseline = median_of(times_[i].baseline);
    fmt::print(stderr, "{:<28} {:>9} {:>9.1f} {:>11.2f} {:>9.1f} {:>6.2f}x\n", jobs_[i].name, jobs_[i].items,
               1e3 * hash, 1e-6 * static_cast<double>(jobs_[i].items) / hash, 1e3 * baseline,
               baseline / hash);
  }
}

}  // namespace flsh::bench
