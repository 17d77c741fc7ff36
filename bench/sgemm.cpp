#include "sgemm.hpp"

#include <benchmark/benchmark.h>
#include <cblas.h>
#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <thread>

#include "flsh/codes.hpp"
#include "support/data.hpp"

namespace flsh::bench {

TiledSgemm::TiledSgemm(const ArrayView& x, std::int64_t hashes, int threads)
    : x_(x),
      hashes_(hashes),
      threads_(threads),
      weights_(test::Random(1).normals<float>(x.columns * hashes)) {
  // Threads that each own whole tiles beat OpenBLAS's own, which meet at every call.
  openblas_set_num_threads(1);
  auto best_time = std::chrono::steady_clock::duration::max();
  std::int64_t best_rows = 0;
  for (int round = 0; round < 3; ++round) {
    for (const std::int64_t rows : {24, 48, 96, 192, 384, 768, 1536}) {
      tile_rows_ = rows;
      const auto start = std::chrono::steady_clock::now();
      multiply(std::max(x.rows / 4, std::min<std::int64_t>(x.rows, 8192)));
      const auto time = std::chrono::steady_clock::now() - start;
      if (time < best_time) std::tie(best_time, best_rows) = std::pair(time, rows);
    }
  }
  tile_rows_ = best_rows;
}

void TiledSgemm::multiply(std::int64_t rows) const {
  std::atomic<std::int64_t> next = 0;
  const auto work = [&] {
    Array tile(Type::float32, tile_rows_, hashes_);
    auto* sums = static_cast<float*>(tile.mutable_view().data);
    const auto dim = static_cast<int>(x_.columns);
    const auto hashes = static_cast<int>(hashes_);
    for (std::int64_t first = next.fetch_add(tile_rows_); first < rows; first = next.fetch_add(tile_rows_)) {
      cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans,
                  static_cast<int>(std::min(tile_rows_, rows - first)), hashes, dim, 1,
                  static_cast<const float*>(x_.data) + first * dim, dim, weights_.data(), hashes, 0, sums,
                  hashes);
      benchmark::DoNotOptimize(sums[0]);
    }
  };
  std::vector<std::jthread> helpers;
  for (int i = 1; i < threads_; ++i) helpers.emplace_back(work);
  work();
}

std::string TiledSgemm::description() {
  return fmt::format("{}; kernel {}", openblas_get_config(), openblas_get_corename());
}

}  // namespace flsh::bench
