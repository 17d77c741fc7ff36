#include <dlfcn.h>

#include <algorithm>
#include <bit>
#include <random>

#include "core/backend/cuda_loader.hpp"
#include "cuda/support.hpp"

namespace flsh::test {
namespace {

using core::kCodeBlock;
using Words = std::vector<std::uint64_t>;

/// An index chooses how many queries its ranker gets at once, so these tests go to the back end directly.
std::unique_ptr<core::SearchBackend> gpu_search() {
  void* library = dlopen("libflsh_cuda.so", RTLD_NOW);
  if (library == nullptr) throw std::runtime_error(dlerror());
  std::unique_ptr<core::SearchBackend> search;
  reinterpret_cast<decltype(&flsh_make_cuda_search)>(dlsym(library, "flsh_make_cuda_search"))(version(), 0,
                                                                                              search);
  return search;
}

/// Random codes in which only the bits of `mask` vary. The fewer those are, the more ties there are.
class RandomCodes {
 public:
  RandomCodes(std::int64_t items, std::int64_t words, std::uint64_t mask = UINT64_MAX)
      : items_(items), words_(words), blocks_((items + kCodeBlock - 1) / kCodeBlock * kCodeBlock * words) {
    for (std::uint64_t& word : blocks_) word = random_() & mask;
    ranker_ = gpu_search()->hamming_ranker({blocks_.data(), items, words});
  }

  void expect_ranks(const Words& queries, std::int64_t wanted) const {
    const std::int64_t count = std::ssize(queries) / words_;
    Words found(count * wanted);
    ranker_->rank(queries.data(), count, wanted, found.data());
    Words expected;
    for (std::int64_t query = 0; query < count; ++query) {
      const Words all = sorted_by_distance(&queries[query * words_]);
      expected.insert(expected.end(), all.begin(), all.begin() + wanted);
    }
    EXPECT_TRUE(found == expected) << count << " queries for " << wanted << " of " << items_ << " codes of "
                                   << words_ << " words";
  }

  void expect_ranks_of_random(std::int64_t count, std::int64_t wanted) {
    Words queries(count * words_);
    std::ranges::generate(queries, std::ref(random_));
    expect_ranks(queries, wanted);
  }

 private:
  Words sorted_by_distance(const std::uint64_t* query) const {
    Words ranked(items_);
    for (std::int64_t item = 0; item < items_; ++item) {
      const std::uint64_t* code = &blocks_[item / kCodeBlock * kCodeBlock * words_ + item % kCodeBlock];
      std::uint64_t distance = 0;
      for (std::int64_t w = 0; w < words_; ++w) distance += std::popcount(code[w * kCodeBlock] ^ query[w]);
      ranked[item] = distance << 32 | item;
    }
    std::ranges::sort(ranked);
    return ranked;
  }

  std::int64_t items_;
  std::int64_t words_;
  Words blocks_;
  std::mt19937_64 random_{1};
  std::unique_ptr<core::HammingRanker> ranker_;
};

TEST(CudaHamming, OneQueryOnEitherSideOfTheLeastSegment) {
  for (const std::int64_t items : {1, 255, 257, 1024, 1025, 2049}) {
    RandomCodes codes(items, 2);
    for (const std::int64_t wanted : {std::int64_t{1}, (items + 1) / 2, items})
      codes.expect_ranks_of_random(1, wanted);
  }
}

TEST(CudaHamming, TheLastTieThatIsTakenLiesInAnySegment) {
  RandomCodes codes(5000, 1, 1);
  for (const std::int64_t wanted : {1, 500, 1111, 2400, 2600, 4999}) codes.expect_ranks_of_random(3, wanted);
}

TEST(CudaHamming, TheLeastAndTheGreatestDistance) {
  for (const std::int64_t items : {700, 3000}) {
    const RandomCodes zeros(items, 1, 0);
    for (const std::int64_t wanted : {255, 256, 257, 700}) zeros.expect_ranks({0, UINT64_MAX}, wanted);
  }
}

TEST(CudaHamming, MoreSegmentsThanABlockHasThreads) {
  RandomCodes codes(300'001, 1, 0xf);
  codes.expect_ranks_of_random(1, 90'000);
}

TEST(CudaHamming, GroupsOfEverySize) {
  for (const std::int64_t items : {600, 4500}) {
    RandomCodes codes(items, 3, 0xff);
    for (const std::int64_t count : {2, 3, 4, 7, 14, 32, 33, 34, 35, 37})
      codes.expect_ranks_of_random(count, 90);
  }
}

TEST(CudaHamming, MoreGroupsThanTheGpuRunsAtOnce) {
  RandomCodes(300, 1, 0xff).expect_ranks_of_random(1001, 40);
  RandomCodes(1100, 1, 0xff).expect_ranks_of_random(301, 40);
}

TEST(CudaHamming, LongCodesMakeSmallerGroups) {
  for (const std::int64_t words : {8, 9, 16, 17, 32, 33, 64}) {
    for (const std::int64_t items : {100, 1030}) RandomCodes(items, words).expect_ranks_of_random(27, 7);
  }
}

}  // namespace
}  // namespace flsh::test
