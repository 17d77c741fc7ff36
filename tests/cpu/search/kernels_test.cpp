#include "cpu/search/kernels.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <bit>

#include "core/backend/search_backend.hpp"
#include "cpu/targets.hpp"
#include "support/data.hpp"

namespace flsh::test {
namespace {

TEST(SearchKernels, PowerSumsAreWithinTheirBoundAndTheSameOnEveryTarget) {
  Random random(1);
  for (const float p : {2.0F, 1.0F, 0.5F, 1.5F, 0.25F, 1.9F}) {
    for (const std::int64_t dim : {1, 7, 16, 45}) {
      for (const double scale : {1e-15, 1.0, 1e15}) {
        const std::vector<float> a = random.normals<float>(dim, scale);
        const std::vector<float> b = random.normals<float>(dim, scale);
        double expected = 0;
        for (std::int64_t k = 0; k < dim; ++k) expected += std::pow(std::abs(double{a[k]} - b[k]), p);
        std::vector<float> found;
        for_each_target([&] {
          const float* row = b.data();
          cpu::search_kernels().power_sums(p, a.data(), &row, 1, dim, &found.emplace_back());
        });
        EXPECT_NEAR(found[0], expected, cpu::kPowerError * expected) << p << " " << dim << " " << scale;
        EXPECT_THAT(found, testing::Each(found[0]));
      }
    }
  }
}

TEST(SearchKernels, ABlockKeepsTheRowsWithinTheLimitAndNoneFarPastIt) {
  constexpr std::int64_t kCount = cpu::RowBlock::kRows;
  Random random(3);
  for (const float p : {2.0F, 1.0F, 0.7F}) {
    for (const std::int64_t dim : {1, 8, 45}) {
      const std::vector<float> rows = random.normals<float>((kCount + 1) * dim);
      const float* query = &rows[kCount * dim];
      for_each_target([&] {
        std::vector<float> sums(kCount);
        for (std::int64_t i = 0; i < kCount; ++i) {
          const float* row = &rows[i * dim];
          cpu::search_kernels().power_sums(p, query, &row, 1, dim, &sums[i]);
        }
        std::vector<float> columns(kCount * dim);
        cpu::RowBlock block = {rows.data(), dim, columns.data()};
        for (const float limit : {0.0F, sums[5], sums[63], INFINITY}) {
          const std::uint64_t kept = cpu::search_kernels().rows_within(p, query, block, limit);
          for (std::int64_t i = 0; i < kCount; ++i) {
            EXPECT_LE(sums[i] <= limit, kept >> i & 1U) << p << " " << dim << " " << i;
            EXPECT_GE(sums[i] <= 1.001 * limit, kept >> i & 1U) << p << " " << dim << " " << i;
          }
        }
      });
    }
  }
}

TEST(SearchKernels, HammingRanksAreThoseOfAPlainSort) {
  constexpr std::int64_t kCount = 2501;
  Random random(2);
  for (const std::int64_t words : {1, 4, 64}) {
    std::vector<std::uint64_t> blocks((kCount + 7) / 8 * 8 * words);
    for (std::uint64_t& word : blocks) word = random.below(INT64_MAX) & random.below(INT64_MAX);
    const std::vector<std::uint64_t> query(words, UINT64_MAX);
    std::vector<std::uint64_t> expected;
    for (std::int64_t item = 0; item < kCount; ++item) {
      std::uint64_t distance = 0;
      for (std::int64_t w = 0; w < words; ++w)
        distance += std::popcount(~blocks[(item / 8 * words + w) * 8 + item % 8]);
      expected.push_back(distance << 32 | item);
    }
    std::sort(expected.begin(), expected.end());
    for_each_target([&] {
      for (const std::int64_t wanted : {std::int64_t{1}, std::int64_t{70}, kCount}) {
        std::vector<std::uint64_t> ranked(wanted);
        core::make_cpu_search(1)
            ->hamming_ranker({blocks.data(), kCount, words})
            ->rank(query.data(), 1, wanted, ranked.data());
        EXPECT_TRUE(std::equal(ranked.begin(), ranked.end(), expected.begin())) << words << " " << wanted;
      }
    });
  }
}

}  // namespace
}  // namespace flsh::test
