#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <future>
#include <numeric>

#include "index/support.hpp"

namespace flsh::test {
namespace {

using testing::ElementsAre;

constexpr SearchOptions kExact = {.exact = true};

Rows rows_for(const Metric& metric, std::int64_t count) {
  return metric.kind() == Metric::Kind::wasserstein ? latencies(count, 40) : clustered_vectors(count, 24);
}

std::vector<Pair> all_pairs(const Index& a, const Index* b, double radius, const SearchOptions& options) {
  std::vector<Pair> pairs;
  const PairSink sink = [&](const std::vector<Pair>& some) {
    pairs.insert(pairs.end(), some.begin(), some.end());
  };
  if (b == nullptr) a.pairs(radius, sink, options);
  if (b != nullptr) a.pairs(*b, radius, sink, options);
  return pairs;
}

Neighbors as_neighbors(const std::vector<Pair>& pairs, std::int64_t firsts) {
  Neighbors neighbors = {std::vector<std::int64_t>(firsts + 1), {}, {}};
  for (const Pair& pair : pairs) {
    ++neighbors.offsets[pair.first + 1];
    neighbors.ids.push_back(pair.second);
    neighbors.distances.push_back(pair.distance);
  }
  std::partial_sum(neighbors.offsets.begin(), neighbors.offsets.end(), neighbors.offsets.begin());
  return neighbors;
}

class EachMetric : public testing::TestWithParam<const char*> {};

TEST_P(EachMetric, ExactSearchIsBruteForce) {
  const Spec spec = spec_of(GetParam());
  const Rows rows = rows_for(spec.metric, 620);
  const Batch items = rows.slice(0, 600);
  const Batch queries = rows.slice(600, 20);
  const Neighbors truth = brute_force(spec, items, queries, 10);
  const double radius = truth.distances[5] * (1 + 1e-9);
  const Neighbors near = brute_force(spec, items, queries, 600, radius);
  const Index scan = Index::build(spec, items, with_method(Method::scan));
  EXPECT_TRUE(scan.info().is_exact);
  EXPECT_TRUE(are_same(scan.search(queries, 10), truth));
  EXPECT_TRUE(are_same(scan.search_within(queries, radius), near));
  IndexOptions weak = with_method(Method::hamming);
  weak.candidates = 10;
  const Index hashed = Index::build(spec, items, weak);
  EXPECT_LT(recall(hashed.search(queries, 10), truth), 1);
  EXPECT_TRUE(are_same(hashed.search(queries, 10, kExact), truth));
  EXPECT_TRUE(are_same(hashed.search_within(queries, radius, kExact), near));
}

TEST_P(EachMetric, EveryMethodReachesItsRecallOnUnseenQueries) {
  const Spec spec = spec_of(GetParam());
  const Rows rows = rows_for(spec.metric, 3400);
  const Batch items = rows.slice(0, 3000);
  const Batch queries = rows.slice(3000, 400);
  const Neighbors truth = Index::build(spec, items, with_method(Method::scan)).search(queries, 10);
  for (const Method method : {Method::forest, Method::tables, Method::hamming}) {
    SCOPED_TRACE(method_name(method));
    IndexOptions options = with_method(method);
    options.recall = 0.9;
    const Index index = Index::build(spec, items, options);
    const IndexInfo info = index.info();
    EXPECT_EQ(info.method, method);
    EXPECT_GE(info.measured_recall, 0.9);
    const double reached = recall(index.search(queries, 10), truth);
    EXPECT_GE(reached, 0.88);
    EXPECT_LT(reached, 0.995) << "it does more work than the target needs";
  }
}

INSTANTIATE_TEST_SUITE_P(Index, EachMetric,
                         testing::Values("w2", "w1", "w1.3", "l2", "l1", "l0.5", "cosine"));

TEST(Index, ShortCutsGiveTheGeneralDistance) {
  std::vector<std::int64_t> sizes(60);
  for (std::size_t i = 0; i < sizes.size(); ++i) sizes[i] = 1 + static_cast<std::int64_t>(i * i % 23);
  const Ragged<double> doubles(sizes);
  const Ragged<float> floats(sizes, 2);
  for (const char* metric : {"w2", "w1", "w1.5", "w1.2"}) {
    for (const Transform transform : {Transform::none, Transform::log}) {
      Spec spec = spec_of(metric);
      spec.transform = transform;
      for (const Batch& items : {doubles.plain(), doubles.weighted()}) {
        const Index index = Index::build(spec, items);
        for (const Batch& queries : {floats.plain().slice(0, 9), floats.weighted().slice(0, 9)}) {
          EXPECT_TRUE(are_same(index.search(queries, 60), brute_force(spec, items, queries, 60))) << metric;
        }
      }
    }
  }
}

TEST(Index, IsExactAtEveryScaleAndOffset) {
  for (const char* metric : {"l2", "l1", "l0.25", "cosine"}) {
    for (const auto& [scale, offset] : {std::pair{1e-60, 0.0}, {1e-25, 0}, {1e30, 0}, {0.01, 1.7e9}}) {
      const Spec spec = spec_of(metric);
      if (offset != 0 && spec.metric == "cosine") continue;
      const std::vector<double> values = Random(3).normals<double>(std::int64_t{305} * 6, scale, offset);
      // Column by column, which the index must not take for row by row.
      const Vectors all(ArrayView(values.data(), 305, 6).with_strides(1, 305));
      const Neighbors truth = brute_force(spec, all.slice(0, 300), all.slice(300, 5), 4);
      for (const bool fits_center : {true, false}) {
        IndexOptions options = with_method(Method::scan);
        options.fit_center = fits_center;
        const Index index = Index::build(spec, all.slice(0, 300), options);
        EXPECT_TRUE(are_same(index.search(all.slice(300, 5), 4, kExact), truth)) << metric << " " << scale;
      }
    }
  }
}

TEST(Index, TiesGoToTheLowerId) {
  const std::vector<float> line = {5, 3, 5, 4, 3, 4, 9};
  const std::vector<float> query = {4};
  for (const Method method : kMethods) {
    const Index index = Index::build(lp(2), Vectors(line.data(), 7, 1), with_method(method));
    EXPECT_THAT(index.search(Vectors(query.data(), 1, 1), 5).ids, ElementsAre(3, 5, 0, 1, 2));
    EXPECT_THAT(index.search_by_id({3, 5}, 2).ids, ElementsAre(5, 0, 3, 0));
    EXPECT_THAT(index.search_within_by_id({0}, 1, kExact).ids, ElementsAre(2, 3, 5));
    EXPECT_EQ(index.search_by_id({6}, 100).ids.size(), 6U);
  }
}

TEST(Index, CopiesOfAnItemCostNoMoreThanOne) {
  Rows rows = latencies(300, 8);
  const std::vector<float> copied(rows.values.begin(), rows.values.begin() + 8);
  for (int i = 1; i < 40000; ++i) rows.values.insert(rows.values.end(), copied.rbegin(), copied.rend());
  for (const Method method : kMethods) {
    const Index index = Index::build(wasserstein(2), rows.all(), with_method(method));
    EXPECT_EQ(index.info().items, 40299);
    EXPECT_EQ(index.info().distinct_items, 300);
    EXPECT_THAT(index.search_by_id({0, 301, 40298}, 3).ids,
                ElementsAre(300, 301, 302, 0, 300, 302, 0, 300, 301));
  }
}

TEST(Index, PairsAreStreamed) {
  const std::vector<float> same(40000, 1.0F);
  struct Enough {};
  const auto stop = [](const std::vector<Pair>& pairs) {
    EXPECT_LT(pairs.size(), 40000U);
    EXPECT_EQ(pairs.back().second, std::ssize(pairs));
    throw Enough();
  };
  EXPECT_THROW(Index::build(lp(2), Vectors(same.data(), 40000, 1)).pairs(0, stop), Enough);
}

TEST(Index, AFarQueryGetsKResults) {
  const Rows rows = clustered_vectors(2000, 8);
  const std::vector<float> far = {1e7, -3e7, 0, 5e6, 1e7, 1e7, -2e7, 9e6};
  for (const Method method : kMethods) {
    const Neighbors found =
        Index::build(lp(2), rows.all(), with_method(method)).search(Vectors(far.data(), 1, 8), 10);
    ASSERT_EQ(found.ids.size(), 10U) << method_name(method);
    EXPECT_DOUBLE_EQ(found.distances[0],
                     distance(lp(2), Vectors(far.data(), 1, 8), 0, rows.all(), found.ids[0]));
  }
}

TEST(Index, AZeroVectorIsAtDistanceOneUnderCosine) {
  const std::vector<float> vectors = {1, 0, 0, 0, -1, 0, 0, 0, 2, 1};
  for (const bool keep_items : {true, false}) {
    IndexOptions options;
    options.keep_items = keep_items;
    const Neighbors found =
        Index::build(cosine(), Vectors(vectors.data(), 5, 2), options).search_by_id({1, 0}, 4);
    EXPECT_THAT(found.ids, ElementsAre(0, 2, 3, 4, 4, 1, 3, 2));
    EXPECT_THAT(found.distances,
                ElementsAre(1, 1, 1, 1, testing::DoubleNear(1 - 2 / std::sqrt(5), 1e-7), 1, 1, 2));
  }
}

TEST(Index, PairsAreThoseOfBruteForce) {
  const Rows rows = latencies(260, 12);
  const Batch a = rows.slice(0, 200);
  const Batch b = rows.slice(200, 60);
  const Index left = Index::build(wasserstein(2), a, with_method(Method::forest));
  Spec shifted = wasserstein(2);
  shifted.center = 1000;
  const Index right = Index::build(shifted, b, with_method(Method::tables));
  EXPECT_TRUE(
      are_same(as_neighbors(all_pairs(left, &right, 5, kExact), 200), brute_force(shifted, b, a, 60, 5)));

  const Neighbors both_ways = brute_force(shifted, a, a, 200, 5);
  std::vector<Pair> expected;
  for (std::int64_t i = 0; i < 200; ++i) {
    for (std::int64_t n = both_ways.offsets[i]; n < both_ways.offsets[i + 1]; ++n) {
      if (both_ways.ids[n] > i) expected.push_back({i, both_ways.ids[n], both_ways.distances[n]});
    }
  }
  ASSERT_GT(expected.size(), 500U);
  EXPECT_TRUE(are_same(as_neighbors(all_pairs(left, nullptr, 5, kExact), 200), as_neighbors(expected, 200)));

  shifted.seed = 7;
  EXPECT_ERROR(all_pairs(left, &static_cast<const Index&>(Index::build(shifted, b)), 5, {}), SpecMismatch,
               "seed");
}

TEST(Index, EffortGrowsWithTheRadiusAndWithK) {
  const Rows rows = latencies(4100, 16);
  const Batch queries = rows.slice(4000, 100);
  for (const Method method : {Method::forest, Method::tables, Method::hamming}) {
    SCOPED_TRACE(method_name(method));
    const Index index = Index::build(wasserstein(2), rows.slice(0, 4000), with_method(method));
    const auto within = static_cast<double>(index.search_within(queries, 4, kExact).ids.size());
    ASSERT_GT(within, 100 * 100);
    EXPECT_GT(static_cast<double>(index.search_within(queries, 4).ids.size()), 0.93 * within);
    EXPECT_GT(recall(index.search(queries, 100), index.search(queries, 100, kExact)), 0.93);
    const Neighbors truth = index.search(queries, 10, kExact);
    EXPECT_LT(recall(index.search(queries, 10, {.effort = 0.3}), truth),
              recall(index.search(queries, 10), truth));
  }
}

TEST(Index, WithoutItemsDistancesAreEmbedded) {
  const Rows rows = latencies(420, 100);
  IndexOptions options;
  options.keep_items = false;
  const Index index = Index::build(wasserstein(2), rows.slice(0, 400), options);
  EXPECT_FALSE(index.keeps_items());
  EXPECT_EQ(index.info().item_bytes, 0);
  const Array embedded = Hasher(index.spec()).embed(rows.all());
  const Vectors points(embedded.view());
  EXPECT_TRUE(are_same(index.search(rows.slice(400, 20), 5, kExact),
                       brute_force(lp(2), points.slice(0, 400), points.slice(400, 20), 5)));
}

TEST(Index, EightThreadsQueryOneIndex) {
  const Rows rows = latencies(1600, 16);
  for (const Method method : kMethods) {
    const Index index =
        Index::from_bytes(bytes_of(Index::build(wasserstein(1), rows.slice(0, 1500), with_method(method))));
    const auto search = [&] { return index.search(rows.slice(1500, 100), 10); };
    std::vector<std::future<Neighbors>> results(8);
    for (auto& result : results) result = std::async(std::launch::async, search);
    const Neighbors alone = search();
    for (auto& result : results) EXPECT_TRUE(are_same(result.get(), alone));
    EXPECT_THAT(index.search(rows.slice(1599, 1), 10).ids, testing::ElementsAreArray(&alone.ids[990], 10));
  }
}

TEST(Index, WorksInAForkedChild) {
  const Rows rows = clustered_vectors(500, 8);
  const Index index = Index::build(lp(2), rows.all(), with_method(Method::forest), Device::cpu(2));
  const Neighbors expected = index.search(rows.all(), 3);
  const pid_t child = fork();
  if (child == 0) _exit(index.search(rows.all(), 3).ids == expected.ids ? 0 : 1);
  int status = -1;
  ASSERT_EQ(waitpid(child, &status, 0), child);
  EXPECT_EQ(status, 0);
}

TEST(Index, RefusesBadQueries) {
  Rows rows = clustered_vectors(50, 4);
  const Index index = Index::build(lp(2), rows.all());
  EXPECT_ERROR(index.search(Vectors(rows.values.data(), 1, 5), 1), UsageError,
               "5 coordinates, but those of the index have 4");
  EXPECT_ERROR(index.search(Samples(rows.values.data(), 1, 4), 1), UsageError, "samples");
  EXPECT_ERROR(index.search(rows.all(), 0), UsageError, "k must be at least 1");
  EXPECT_ERROR(index.search_within(rows.all(), NAN), UsageError, "radius");
  EXPECT_ERROR(index.search(rows.all(), 1, {.effort = 0}), UsageError, "effort");
  EXPECT_ERROR(index.search_by_id({50}, 1), UsageError, "no item with the id 50");
  rows.values[30] = NAN;
  EXPECT_ERROR(index.search(rows.all(), 1), RowError, "row 7: ");
  EXPECT_TRUE(index.search(rows.slice(0, 0), 1).ids.empty());
}

}  // namespace
}  // namespace flsh::test
