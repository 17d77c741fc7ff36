// An index keeps its recall as its items change. The judge is brute force on queries that it never saw.

#include <algorithm>
#include <array>
#include <numeric>
#include <optional>
#include <utility>

#include "index/support.hpp"

namespace flsh::test {
namespace {

constexpr std::int64_t kDim = 16;
constexpr double kTarget = 0.95;
constexpr double kTolerance = 0.03;

/// Vectors around some centres. With a spread of 1 or more they have no clusters to speak of.
struct Source {
  std::vector<float> centers;
  double spread = 0.25;
  double scale = 1;
  double place = 0;

  void draw(Random& random, std::vector<float>& values) const {
    const std::int64_t cluster = random.below(std::ssize(centers) / kDim);
    for (std::int64_t k = 0; k < kDim; ++k)
      values.push_back(
          static_cast<float>(place + scale * (centers[cluster * kDim + k] + spread * random.normal())));
  }
};

/// An index, beside a plain list of its items and of where each came from.
class Trial {
 public:
  Trial(const IndexOptions& options, std::uint64_t seed, std::int64_t count)
      : random(seed), index(Index::build(lp(2), draw_items(new_source(count), count), options)) {}

  std::size_t new_source(std::int64_t count, double spread = 0.25, double scale = 1, double place = 0) {
    sources_.push_back({random.normals<float>((count / 40 + 1) * kDim), spread, scale, place});
    return sources_.size() - 1;
  }

  void add(std::size_t source, std::int64_t count, std::int64_t at_once) {
    for (; count > 0; count -= at_once) index.add(draw_items(source, std::min(at_once, count)));
  }

  template <class Chosen>
  void remove(const Chosen& is_chosen, std::int64_t at_once) {
    std::vector<std::int64_t> ids;
    for (const std::int64_t id : present()) {
      if (is_chosen(id)) ids.push_back(id);
      if (std::ssize(ids) == at_once) index.remove(std::exchange(ids, {}));
    }
    index.remove(ids);
  }

  /// On queries from one source, or else from each source as often as its items are present.
  double true_recall(std::optional<std::size_t> source = std::nullopt) {
    constexpr std::int64_t kQueries = 400;
    const std::vector<std::int64_t> ids = present();
    std::vector<float> queries;
    for (std::int64_t i = 0; i < kQueries; ++i)
      sources_[source.value_or(source_of_[ids[random.below(std::ssize(ids))]])].draw(random, queries);
    const Neighbors found = index.search(Vectors(queries.data(), kQueries, kDim), 10);
    std::int64_t right = 0;
    std::vector<double> distances(ids.size());
    for (std::int64_t i = 0; i < kQueries; ++i) {
      const auto squared = [&](std::int64_t id) {
        const float* query = &queries[i * kDim];
        return std::inner_product(query, query + kDim, &values_[id * kDim], 0.0, std::plus(),
                                  [](double a, double b) { return (a - b) * (a - b); });
      };
      std::ranges::transform(ids, distances.begin(), squared);
      std::ranges::nth_element(distances, distances.begin() + 9);
      for (std::int64_t j = found.offsets[i]; j < found.offsets[i + 1]; ++j)
        right += squared(found.ids[j]) <= distances[9] ? 1 : 0;
    }
    return static_cast<double>(right) / (10 * kQueries);
  }

  /// Those of a search within a radius, or else for the top 10.
  std::vector<std::string> warnings(std::optional<double> radius = std::nullopt) const {
    std::vector<std::string> said;
    const WarningSink warn = [&](std::string_view text) { said.emplace_back(text); };
    const Vectors queries(values_.data(), 2, kDim);
    radius ? index.search_within(queries, *radius, {.warn = &warn})
           : index.search(queries, 10, {.warn = &warn});
    return said;
  }

 private:
  Batch draw_items(std::size_t source, std::int64_t count) {
    for (std::int64_t i = 0; i < count; ++i) sources_[source].draw(random, values_);
    source_of_.resize(source_of_.size() + count, source);
    return Vectors(values_.data() + (std::ssize(values_) - count * kDim), count, kDim);
  }

  std::vector<std::int64_t> present() const {
    std::vector<std::int64_t> ids;
    for (std::int64_t id = 0; id < index.next_id(); ++id) {
      if (index.contains(id)) ids.push_back(id);
    }
    return ids;
  }

  std::vector<Source> sources_;
  std::vector<float> values_;
  std::vector<std::size_t> source_of_;

 public:
  Random random;
  Index index;
};

class Drift : public testing::TestWithParam<Method> {};

TEST_P(Drift, RandomChangesKeepTheRecallAndItsReport) {
  Trial trial(with_method(GetParam()), 7 + static_cast<std::uint64_t>(GetParam()), 2000);
  Random& random = trial.random;
  for (int step = 0; step < 8; ++step) {
    SCOPED_TRACE(step);
    const std::int64_t size = trial.index.size();
    const std::int64_t at_once = std::array<std::int64_t, 3>{2, 40, size}[random.below(3)];
    if (size < 1500 || (size < 3000 && random.below(3) > 0)) {
      const std::int64_t count = 100 + random.below(1200);
      const double spread = std::array{0.05, 0.25, 2.0}[random.below(3)];
      const double scale = std::array{0.02, 0.5, 1.0, 2.0, 40.0}[random.below(5)];
      const std::size_t source = trial.new_source(count, spread, scale, random.below(2) == 0 ? 0 : 10);
      trial.add(source, count, at_once);
      EXPECT_GT(trial.true_recall(source), kTarget - kTolerance);
    } else if (const double share = 0.1 + 0.7 * random.uniform(); random.below(2) == 0) {
      trial.remove([&](std::int64_t) { return random.uniform() < share; }, at_once);
    } else {
      double left = share * static_cast<double>(size);
      trial.remove([&](std::int64_t) { return left-- > 0; }, at_once);
    }
    if (random.below(2) == 0) trial.index = Index::from_bytes(bytes_of(trial.index));
    const double truth = trial.true_recall();
    EXPECT_GT(truth, kTarget - kTolerance);
    EXPECT_NEAR(trial.index.info().measured_recall, truth, kTolerance);
    if (GetParam() != Method::automatic) {
      EXPECT_EQ(trial.index.info().method, GetParam());
    }
  }
}

INSTANTIATE_TEST_SUITE_P(EachMethod, Drift,
                         testing::Values(Method::automatic, Method::forest, Method::tables, Method::hamming,
                                         Method::scan),
                         [](const auto& each) { return std::string(method_name(each.param)); });

TEST(DriftingIndex, AuditsNoticeAFewUnlikeItemsWhoseQueriesAloneGetSlower) {
  Trial trial(with_method(Method::forest), 1, 8000);
  const IndexInfo before = trial.index.info();
  const std::size_t outliers = trial.new_source(60, 2);
  trial.add(outliers, 60, 1);
  const IndexInfo after = trial.index.info();
  // So few changes are due no review, unless an audit has called one.
  EXPECT_LT(after.unmeasured_changes, 60);
  EXPECT_GT(trial.true_recall(outliers), kTarget - kTolerance);
  EXPECT_LT(after.candidates, 2 * before.candidates);
  EXPECT_THAT(trial.warnings(), testing::IsEmpty());
  EXPECT_THAT(trial.warnings(0.5), testing::IsEmpty());
  EXPECT_THAT(trial.warnings(9), testing::ElementsAre(testing::HasSubstr("a radius of 9 may miss many")));
}

TEST(DriftingIndex, AFewItemsThatEveryQueryFindsAreNoticed) {
  const Rows items = clustered_vectors(2000, kDim);
  IndexOptions options = with_method(Method::forest);
  options.recall = 0.7;
  Index index = Index::build(inner_product(), items.all(), options);
  EXPECT_LT(index.info().measured_recall, 0.9);
  const std::vector<float> longer = Random(6).normals<float>(60 * kDim, 50);
  index.add(Vectors(longer.data(), 60, kDim));
  EXPECT_NEAR(index.info().measured_recall, index.measure_recall(items.slice(0, 300), 10), kTolerance);
}

TEST(DriftingIndex, LikeItemsAreReviewedSeldom) {
  Trial trial(with_method(Method::forest), 2, 4000);
  int reviews = 0;
  for (int i = 0; i < 1500; ++i) {
    trial.add(0, 1, 1);
    if (i % 25 == 0) reviews += trial.index.info().unmeasured_changes <= 25 && i > 25 ? 1 : 0;
  }
  EXPECT_THAT(reviews, testing::AllOf(testing::Ge(2), testing::Le(4)));
}

TEST(DriftingIndex, AFixedEffortIsKeptAndItsRecallIsTold) {
  IndexOptions options = with_method(Method::forest);
  options.candidates = 60;
  Trial trial(options, 3, 3000);
  EXPECT_THAT(trial.warnings(), testing::IsEmpty());
  trial.add(trial.new_source(1500, 2), 1500, 10);
  const double truth = trial.true_recall();
  EXPECT_LT(truth, 0.9);
  EXPECT_EQ(trial.index.info().candidates, 60);
  EXPECT_NEAR(trial.index.info().measured_recall, truth, 0.05);
  EXPECT_THAT(trial.warnings(), testing::ElementsAre(testing::HasSubstr("for a target of 0.95")));
}

TEST(DriftingIndex, SavingBetweenChangesChangesNoByte) {
  const auto bytes_after_changes = [](bool saves) {
    Trial trial(with_method(Method::tables), 4, 2500);
    const std::size_t larger = trial.new_source(600, 0.25, 30);
    for (int step = 0; step < 6; ++step) {
      trial.add(larger, 100, 100);
      trial.remove([&](std::int64_t id) { return id % 50 == step; }, 1000);
      if (saves) trial.index = Index::from_bytes(bytes_of(trial.index), Device::cpu(1));
    }
    return bytes_of(trial.index);
  };
  EXPECT_TRUE(bytes_after_changes(true) == bytes_after_changes(false));
}

TEST(MeasuredRecall, IsThatOfBruteForce) {
  const Rows items = clustered_vectors(2000, kDim);
  const Rows unlike = clustered_vectors(100, kDim, 5);
  const Index index = Index::build(lp(2), items.all(), with_method(Method::forest));
  const double truth =
      recall(index.search(unlike.all(), 7), brute_force(lp(2), items.all(), unlike.all(), 7));
  EXPECT_LT(truth, 0.9);
  EXPECT_NEAR(index.measure_recall(unlike.all(), 7), truth, 1e-9);
  EXPECT_EQ(index.measure_recall(unlike.all(), 7, {.exact = true}), 1);
  EXPECT_ERROR(index.measure_recall(unlike.slice(0, 0), 7), UsageError, "without a query");
}

TEST(MeasuredRecall, CountsTiesAndNoMoreThanWereWanted) {
  const Neighbors exact = {{0, 2, 2, 4}, {1, 2, 5, 6}, {0.5, 1, 3, 4}};
  const Neighbors found = {{0, 3, 4, 6}, {1, 9, 8, 3, 5, 7}, {0.5, 1, 1, 2, 3, 4.5}};
  EXPECT_EQ(share_found(found, exact), 0.75);
  EXPECT_ERROR(share_found(found, Neighbors()), UsageError, "3 queries, and the other 0");
}

}  // namespace
}  // namespace flsh::test
