// One huge item among small ones: its distances come from an outline, and it is loaded once.

#include "core/distance/large_items.hpp"

#include "core/distance/discrete.hpp"
#include "index/item_block.hpp"
#include "index/support.hpp"

namespace flsh::test {
namespace {

constexpr std::int64_t kHuge = 5003;

/// A function on [0, 1] with uneven knots and some jumps.
core::Pieces rough_function(std::int64_t knots, double offset, double scale, Random& random) {
  std::vector<format::Knot> all;
  double position = 0;
  for (std::int64_t i = 0; i < knots; ++i) {
    position += random.below(50) == 0 ? 0 : 2 * random.uniform() / static_cast<double>(knots);
    all.push_back({position, offset + scale * (std::sin(9 * position) + 0.01 * random.normal())});
  }
  core::Pieces pieces;
  pieces.set_to_knots(all, {0, 1});
  return pieces;
}

TEST(Outline, AgreesWithAMergeOfEveryPiece) {
  Random random(1);
  for (const double p : {1.0, 2.0, 1.5}) {
    for (const auto& [offset, scale] : {std::pair(0.0, 1.0), {0.0, 1e-200}, {0.0, 1e300}, {1e6, 1.0}}) {
      const core::Pieces huge = rough_function(kHuge, offset, scale, random);
      const core::Outline outline(huge, p);
      for (const std::int64_t knots : {2, 7, 300}) {
        const core::Pieces small = rough_function(knots, offset, scale, random);
        const double merged = core::distance_of_pieces(huge, small, p);
        // A piece is evaluated between its ends to the last digit of the offset.
        EXPECT_NEAR(outline.distance(huge, small), merged, 1e-12 * merged + 1e-15 * offset)
            << p << " " << offset << " " << scale << " " << knots;
      }
    }
  }
}

TEST(LargeItems, SamplesOnALatticeHaveTheirClosedForms) {
  // Against the midpoints of m equal cells, those of r times as many are off by a centred lattice of r.
  const auto midpoints = [](std::int64_t count) {
    std::vector<double> values;
    for (std::int64_t i = count - 1; i >= 0; --i)
      values.push_back(1e9 + (static_cast<double>(i) + 0.5) / static_cast<double>(count));
    return values;
  };
  const std::vector<double> fine = midpoints(8192);
  const std::vector<double> coarse = midpoints(4);
  const Samples huge(fine.data(), 1, 8192);
  const Samples small(coarse.data(), 1, 4);
  EXPECT_NEAR(distance(wasserstein(1), huge, 0, small, 0), 1.0 / 16, 1e-15);
  EXPECT_NEAR(distance(wasserstein(2), small, 0, huge, 0), std::sqrt((2048.0 * 2048 - 1) / 12) / 8192, 1e-15);
}

TEST(LargeItems, KeepsTheMostRecentlyUsed) {
  const Ragged<double> data(std::vector<std::int64_t>(core::LargeItems::kMostKept + 1, 3));
  const core::TrueDistance between(resolve(wasserstein(2)));
  core::LargeItems kept;
  const auto first = kept.get(between, data.plain(), 0);
  const auto second = kept.get(between, data.plain(), 1);
  for (std::int64_t row = 2; row <= core::LargeItems::kMostKept; ++row) {
    EXPECT_EQ(kept.get(between, data.plain(), 0), first);
    EXPECT_EQ(kept.get(between, data.plain(), row)->row, row);
  }
  EXPECT_NE(kept.get(between, data.plain(), 1), second);
}

TEST(LargeItems, AreFoundAsItemsQueriesAndAdditions) {
  std::vector<std::int64_t> sizes(40, 9);
  sizes[3] = sizes[39] = kHuge;
  const Ragged<double> data(sizes);
  for (const Batch& items : {Batch(data.plain()), Batch(data.weighted())}) {
    for (const double p : {1.0, 2.0, 1.5}) {
      Index index = Index::build(wasserstein(p), items.slice(0, 39), {}, Device::cpu(2));
      index.add(items.slice(39, 1));
      EXPECT_TRUE(are_same(index.search(items, 40), brute_force(index.spec(), items, items, 40)));
    }
  }
}

TEST(LargeItems, ASmallSetIsLookedUpInAHugeOne) {
  std::vector<std::uint64_t> evens;
  for (std::uint64_t token = 0; token < 2000; token += 2) evens.push_back(token);
  const std::vector<std::uint64_t> few = {0, 1, 500, 1998, 1999};
  EXPECT_EQ(core::jaccard_distance(few, evens), 999.0 / 1002);
  EXPECT_EQ(core::jaccard_distance(evens, few), 999.0 / 1002);
}

TEST(Entries, ItemsThatDifferOnlyInTheirEdgesHaveDifferentHashes) {
  const std::vector<double> masses = {1, 1};
  const std::vector<double> lower = {0, 1e-12};
  const std::vector<double> upper = {1, 1};
  const core::BatchView items(Histograms({masses.data(), 2, 1}, {lower.data(), 2, 1}, {upper.data(), 2, 1}));
  EXPECT_NE(indexing::hash_of({&items, 0}), indexing::hash_of({&items, 1}));
}

}  // namespace
}  // namespace flsh::test
