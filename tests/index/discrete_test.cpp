// Sets and bit vectors.

#include <algorithm>
#include <set>

#include "index/support.hpp"

namespace flsh::test {
namespace {

/// Unsorted and with repeats. Sets come in families of about 15, each a copy of its parent with edits.
struct Documents {
  std::vector<std::int32_t> tokens;
  std::vector<std::int32_t> offsets = {0};
  std::vector<std::vector<std::int32_t>> distinct;

  explicit Documents(std::int64_t count) {
    Random random(1);
    for (std::int64_t i = 0; i < count; ++i) {
      Random parent(random.below(count / 15 + 1));
      const double edits = 0.4 * random.uniform();
      for (std::int64_t left = 10 + parent.below(50); left > 0; --left) {
        const std::int64_t inherited = parent.below(20000);
        tokens.push_back(
            static_cast<std::int32_t>((random.uniform() < edits ? random.below(20000) : inherited) - 500));
        if (left % 7 == 0) tokens.push_back(tokens.back());
      }
      const std::set<std::int32_t> own(tokens.begin() + offsets.back(), tokens.end());
      distinct.emplace_back(own.begin(), own.end());
      offsets.push_back(static_cast<std::int32_t>(tokens.size()));
    }
  }

  Batch slice(std::int64_t first, std::int64_t count) const {
    return Sets(tokens, offsets).slice(first, count);
  }

  double between(std::int64_t a, std::int64_t b) const {
    std::vector<std::int32_t> shared;
    std::ranges::set_intersection(distinct[a], distinct[b], std::back_inserter(shared));
    const std::size_t either = distinct[a].size() + distinct[b].size() - shared.size();
    return static_cast<double>(either - shared.size()) / static_cast<double>(either);
  }

  /// Of the sets that follow the first `items`.
  Neighbors truth(std::int64_t items, std::int64_t k, double radius = INFINITY) const {
    return brute_force([&](std::int64_t query, std::int64_t id) { return between(items + query, id); }, items,
                       std::ssize(distinct) - items, k, radius);
  }
};

TEST(IndexOfSets, EveryMethodReachesItsRecallWithEitherPermutation) {
  const Documents sets(1650);
  const Neighbors truth = sets.truth(1500, 10);
  expect_every_method_to_work(jaccard(), sets.slice(0, 1500), sets.slice(1500, 150), truth);
  Spec by_prime = jaccard();
  by_prime.permutation = "mod-prime";
  expect_every_method_to_work(by_prime, sets.slice(0, 1500), sets.slice(1500, 150), truth, {Method::tables});
}

TEST(IndexOfSets, TheScanRanksLittleAndGivesDisjointSetsByTheirIds) {
  const Documents sets(1020);
  Index index = Index::build(jaccard(), sets.slice(0, 900));
  EXPECT_TRUE(index.info().is_exact);
  EXPECT_EQ(index.info().components, 1);
  index.add(sets.slice(900, 100));
  EXPECT_TRUE(are_same(index.search(sets.slice(1000, 20), 400), sets.truth(1000, 400)));
  for (const double radius : {0.5, 1.0}) {
    EXPECT_TRUE(are_same(index.search_within(sets.slice(1000, 20), radius), sets.truth(1000, 1000, radius)));
  }
  index.remove({0, 2});
  const std::vector<std::uint64_t> stranger = {1U << 30};
  EXPECT_THAT(index.search(Sets(stranger.data(), 1, 1), 3).ids, testing::ElementsAre(1, 3, 4));
}

TEST(IndexOfSets, PairsHoldNearlyAllWithinTheRadiusAndNoOthers) {
  const Documents sets(900);
  for (const double radius : {0.3, 0.9}) {
    const auto later = [&](std::int64_t a, std::int64_t b) -> double {
      return b > a ? sets.between(a, b) : INFINITY;
    };
    const auto expected = static_cast<double>(brute_force(later, 900, 900, 900, radius).ids.size());
    ASSERT_GT(expected, 300);
    for (const Method method : kMethods) {
      double found = 0;
      Index::build(jaccard(), sets.slice(0, 900), with_method(method))
          .pairs(radius, [&](const std::vector<Pair>& pairs) {
            for (const Pair& pair : pairs)
              found += later(pair.first, pair.second) == pair.distance && pair.distance <= radius ? 1 : NAN;
          });
      EXPECT_GE(found, 0.95 * expected) << method_name(method) << " " << radius;
    }
  }
}

TEST(IndexOfSets, StoresEqualSetsOnceAndNamesAnEmptyOne) {
  const std::vector<std::int64_t> tokens = {1, 2, 3, 3, 1, 2, 2, 9};
  const std::vector<std::int64_t> offsets = {0, 3, 7, 8, 8};
  const Sets sets(tokens, offsets);
  Index index = Index::build(jaccard(), sets.slice(0, 3));
  EXPECT_EQ(index.info().distinct_items, 2);
  EXPECT_ERROR(index.add(sets), RowError, "row 3");
  EXPECT_ERROR(index.search(sets, 1), RowError, "row 3");
  EXPECT_EQ(index.size(), 3);
  IndexOptions options;
  options.keep_items = false;
  EXPECT_ERROR(Index::build(jaccard(), sets, options), UsageError, "needs its items");
}

TEST(IndexOfBits, EveryMethodReachesItsRecallAndIgnoresBitsPastTheLength) {
  constexpr std::int64_t kBytes = 13;
  const Rows rows = clustered_vectors(2200, 8 * kBytes);
  std::vector<std::uint8_t> packed(2200 * kBytes);
  for (std::size_t i = 0; i < rows.values.size(); ++i)
    packed[i / 8] |= (rows.values[i] > 0 ? 1U : 0U) << i % 8;
  Spec spec = hamming();
  spec.dim = 99;
  const auto between = [&](std::int64_t query, std::int64_t id) {
    double differing = 0;
    for (std::int64_t k = 0; k < spec.dim; ++k) {
      differing += (packed[(2000 + query) * kBytes + k / 8] ^ packed[id * kBytes + k / 8]) >> k % 8 & 1;
    }
    return differing;
  };
  const Bits all(packed.data(), 2200, kBytes);
  expect_every_method_to_work(spec, all.slice(0, 2000), all.slice(2000, 200),
                              brute_force(between, 2000, 200, 10));
  const Index index = Index::build(hamming(), all);
  EXPECT_EQ(index.info().dim, 8 * kBytes);
  EXPECT_TRUE(index.keeps_items());
  EXPECT_ERROR(index.search(Bits(packed.data(), 1, 12), 1), UsageError,
               "12 bytes, but those of the index have 13");
}

}  // namespace
}  // namespace flsh::test
