#include "core/backend/search_backend.hpp"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <vector>

#include "base/parallel_for.hpp"
#include "core/backend/sort.hpp"
#include "cpu/search/kernels.hpp"

namespace flsh::cpu {

template <class T>
void sort_rising(T* values, std::int64_t count) {
  thread_local const hwy::Sorter sorter;
  sorter(values, static_cast<std::size_t>(count), hwy::SortAscending());
}
template void sort_rising(float*, std::int64_t);
template void sort_rising(double*, std::int64_t);
template void sort_rising(std::uint64_t*, std::int64_t);

namespace {

class CpuHammingRanker final : public core::HammingRanker {
 public:
  explicit CpuHammingRanker(const core::PackedCodes& codes) : codes_(codes) {}

  void rank(const std::uint64_t* queries, std::int64_t count, std::int64_t wanted,
            std::uint64_t* ranked) const override {
    // All the queries see a run of codes while it is in cache.
    constexpr std::int64_t kRun = 1024;
    const SearchKernels& kernels = search_kernels();
    std::vector<std::vector<std::uint64_t>> nearest(count);
    std::vector<std::uint64_t> bounds(count, codes_.words * 64 + 1);
    std::vector<std::uint64_t> found(kRun);
    for (std::int64_t first = 0; first < codes_.count; first += kRun) {
      for (std::int64_t q = 0; q < count; ++q) {
        std::vector<std::uint64_t>& kept = nearest[q];
        kept.insert(
            kept.end(), found.data(),
            kernels.near_codes(codes_.blocks, codes_.words, first, std::min(codes_.count, first + kRun),
                               queries + q * codes_.words, bounds[q], found.data()));
        if (std::ssize(kept) < 2 * wanted) continue;
        // Keeps the best `wanted`, whose worst then bounds the items that are still to come.
        std::nth_element(kept.begin(), kept.begin() + wanted - 1, kept.end());
        kept.resize(wanted);
        // A later item at the same distance would lose the tie.
        bounds[q] = kept.back() >> 32;
      }
    }
    for (std::int64_t q = 0; q < count; ++q) {
      sort_rising(nearest[q].data(), std::ssize(nearest[q]));
      std::copy_n(nearest[q].begin(), wanted, ranked + q * wanted);
    }
  }

 private:
  core::PackedCodes codes_;
};

class CpuSearch final : public core::SearchBackend {
 public:
  explicit CpuSearch(int threads) : threads_(threads) {}

  void sort_keys(std::uint64_t* keys, std::uint32_t* origins, std::int64_t tables,
                 std::int64_t count) const override {
    constexpr std::int64_t kLeastKeysForThreads = 1024;
    share_runs(count < kLeastKeysForThreads ? 1 : threads_, tables, 1, [&] {
      return [&, pairs = std::vector<hwy::uint128_t>()](std::int64_t table, std::int64_t) mutable {
        pairs.resize(count);
        const std::int64_t first = table * count;
        for (std::int64_t i = 0; i < count; ++i) {
          pairs[i].hi = keys[first + i];
          pairs[i].lo = i;
        }
        if (search_kernels().has_vectors) {
          sort_rising(pairs.data(), count);
        } else {
          std::sort(pairs.begin(), pairs.end());
        }
        for (std::int64_t i = 0; i < count; ++i) {
          keys[first + i] = pairs[i].hi;
          origins[first + i] = static_cast<std::uint32_t>(pairs[i].lo);
        }
      };
    });
  }

  std::unique_ptr<core::HammingRanker> hamming_ranker(const core::PackedCodes& codes) const override {
    return std::make_unique<CpuHammingRanker>(codes);
  }

 private:
  int threads_;
};

}  // namespace
}  // namespace flsh::cpu

std::unique_ptr<flsh::core::SearchBackend> flsh::core::make_cpu_search(int threads) {
  return std::make_unique<cpu::CpuSearch>(threads);
}

void flsh::core::sort_rising(std::span<double> values) {
  cpu::sort_rising(values.data(), std::ssize(values));
}
