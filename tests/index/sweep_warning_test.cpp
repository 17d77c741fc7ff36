// Tables that cannot probe say so when they fall back on reading every item.

#include "index/support.hpp"

namespace flsh::test {
namespace {

class SweepWarning : public testing::Test {
 protected:
  static constexpr std::int64_t kSets = 400;
  static constexpr std::int64_t kTokens = 100;

  /// Each run of 20 sets shares all but one token.
  SweepWarning() {
    for (std::int64_t set = 0; set < kSets; ++set) {
      for (std::int64_t i = 0; i < kTokens; ++i)
        tokens.push_back(i == 0 ? 1'000'000 + set : set / 20 * kTokens + i);
    }
  }

  Sets sets() const { return {tokens.data(), kSets, kTokens}; }

  Index build(Method method) const {
    IndexOptions options = with_method(method);
    options.key_size = method == Method::tables ? 4 : 0;
    options.tables = method == Method::tables ? 16 : 0;
    return Index::build(jaccard(), sets(), options);
  }

  std::vector<std::uint64_t> tokens;
  std::vector<std::string> warnings;
  const WarningSink keep = [this](std::string_view message) { warnings.emplace_back(message); };
  const PairSink ignore = [](const std::vector<Pair>&) {};
};

TEST_F(SweepWarning, ComesOnceForARadiusOrAKOutOfReach) {
  const Index index = build(Method::tables);
  index.pairs(0.8, ignore, {.warn = &keep});
  index.search(sets(), 30, {.warn = &keep});
  ASSERT_EQ(warnings.size(), 2U);
  EXPECT_NE(warnings[0].find("the radius 0.8, so some queries read every item"), std::string::npos);
  EXPECT_NE(warnings[1].find("the 30 nearest, so some queries read every item"), std::string::npos);
}

TEST_F(SweepWarning, ComesAlsoWhereQueriesFindTooLittleToReadEveryItem) {
  const std::vector<std::uint64_t> unrelated = {5'000'000, 5'000'001};
  build(Method::tables).search_within(Sets(unrelated.data(), 1, 2), 0.5, {.warn = &keep});
  // The S-curve gives 1 - (1 - 0.5^4)^16 = 0.644.
  EXPECT_THAT(warnings, testing::ElementsAre(testing::HasSubstr("find only 64% of the items")));
}

TEST_F(SweepWarning, IsAbsentWhereTheTablesReachOrItsAdviceIsTaken) {
  const Index index = build(Method::tables);
  index.pairs(0.1, ignore, {.warn = &keep});
  index.search(sets(), 10, {.warn = &keep});
  index.pairs(0.8, ignore, {.exact = true, .warn = &keep});
  build(Method::scan).pairs(0.8, ignore, {.warn = &keep});
  EXPECT_EQ(warnings, std::vector<std::string>());
}

}  // namespace
}  // namespace flsh::test
