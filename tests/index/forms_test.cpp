#include <algorithm>

#include "index/support.hpp"

namespace flsh::test {
namespace {

constexpr std::int64_t kItems = 150;
constexpr std::int64_t kQueries = 6;
constexpr std::int64_t kAllRows = kItems + kQueries;

/// The first rows are indexed, saved and loaded, and the last are queries.
void expect_true_neighbors(const Spec& spec, const Batch& all, bool is_bounded) {
  const Batch items = all.slice(0, kItems);
  const Batch queries = all.slice(kItems, kQueries);
  const Neighbors truth = brute_force(spec, items, queries, 5);
  for (const Method method : {Method::scan, Method::forest}) {
    Index index = Index::build(spec, items.slice(0, 100), with_method(method));
    index.add(items.slice(100, kItems - 100));
    index = Index::from_bytes(bytes_of(index));
    EXPECT_EQ(index.info().is_exact, is_bounded && method == Method::scan);
    EXPECT_TRUE(are_same(index.search(queries, 5, {.exact = true}), truth));
    EXPECT_GE(recall(index.search(queries, 5), truth), 0.85) << method_name(method) << " " << to_json(spec);
  }
}

/// Rows that rise from a random start by random steps.
std::vector<double> rising_rows(std::int64_t columns, std::uint64_t seed) {
  Random random(seed);
  std::vector<double> values;
  for (std::int64_t i = 0; i < kAllRows * columns; ++i) {
    values.push_back(i % columns == 0 ? 1 + 5 * random.uniform() : values.back() + 0.1 + random.uniform());
  }
  return values;
}

TEST(Forms, Distributions) {
  const std::vector<double> values = rising_rows(4, 1);
  const std::vector<double> edges = rising_rows(5, 2);
  const std::vector<double> levels = {0.1, 0.4, 0.6, 0.9};
  const ArrayView matrix(values.data(), kAllRows, 4);
  expect_true_neighbors(wasserstein(2), Histograms(matrix, {edges.data(), kAllRows, 5}), true);
  expect_true_neighbors(wasserstein(1), Histograms(matrix, {edges.data(), 5}), true);
  expect_true_neighbors(wasserstein(1.5), Quantiles(matrix, levels), true);
  expect_true_neighbors(wasserstein(2), Parameters(Model::normal, {values.data(), kAllRows, 2}), true);
}

TEST(Forms, CloudsOfPoints) {
  std::vector<std::int64_t> offsets = {0};
  for (std::int64_t i = 0; i < kAllRows; ++i) offsets.push_back(offsets.back() + 2 + i % 3);
  const std::vector<float> points = Random(3).normals<float>(offsets.back() * 2);
  Spec spec = sliced_wasserstein(2);
  spec.slices = 4;
  const Points clouds(ArrayView(points.data(), offsets.back(), 2).with_strides(1, offsets.back()), offsets);
  expect_true_neighbors(spec, clouds, true);
  const std::vector<std::int64_t> one = {0, 2};
  EXPECT_ERROR(Index::build(spec, clouds).search(Points({points.data(), 2, 3}, one), 1), UsageError,
               "3 coordinates, but those of the index have 2");
}

TEST(Forms, EveryMethodReachesItsRecallOnUnseenClouds) {
  Random random(5);
  std::vector<std::int64_t> offsets = {0};
  for (int i = 0; i < 700; ++i) offsets.push_back(offsets.back() + 3);
  const std::vector<float> points = random.normals<float>(offsets.back() * 2);
  const Points clouds({points.data(), offsets.back(), 2}, offsets);
  Spec spec = sliced_wasserstein(2);
  spec.slices = 2;
  const Neighbors truth =
      Index::build(spec, clouds.slice(0, 500), with_method(Method::scan)).search(clouds.slice(500, 200), 10);
  for (const Method method : {Method::forest, Method::tables, Method::hamming}) {
    const Index index = Index::build(spec, clouds.slice(0, 500), with_method(method));
    EXPECT_GE(recall(index.search(clouds.slice(500, 200), 10), truth), 0.93) << method_name(method);
  }
}

TEST(Forms, Functions) {
  const std::vector<double> values = Random(4).normals<double>(kAllRows * 16);
  const std::vector<double> abscissas = {0, 0.2, 0.7, 1};
  const Curves curves({values.data(), kAllRows, 4}, abscissas);
  for (const char* metric : {"l2", "l0.5", "cosine"}) {
    Spec spec = spec_of(metric);
    spec.domain = {{0, 1}};
    spec.dim = 16;
    expect_true_neighbors(spec, curves, spec.metric == "l2");
    spec.embedding = "sobol";
    expect_true_neighbors(spec, curves, false);
    expect_true_neighbors(spec, GridValues(values.data(), kAllRows, 16), false);
  }
}

TEST(Forms, OneIndexHoldsAndAnswersSeveral) {
  const std::vector<double> samples = {1, 2, 3, 11, 12, 13, 21, 22, 23};
  const std::vector<double> masses = {1};
  const std::vector<double> edges = {10, 14};
  const Histograms uniform({masses.data(), 1, 1}, {edges.data(), 1, 2});
  const Samples sampled(samples.data(), 3, 3);
  Index index = Index::build(wasserstein(2), sampled);
  const Neighbors found = index.search(uniform, 1);
  EXPECT_THAT(found.ids, testing::ElementsAre(1));
  // Each third of the uniform has variance 4/27, and the outer two lie 1/3 off their samples.
  EXPECT_NEAR(found.distances.at(0), std::sqrt(4.0 / 27 + 2.0 / 27), 1e-12);
  index.add(uniform);
  const Neighbors back = Index::from_bytes(bytes_of(index)).search_by_id({1}, 1);
  EXPECT_THAT(back.ids, testing::ElementsAre(3));
  EXPECT_NEAR(back.distances.at(0), found.distances.at(0), 1e-12);
}

}  // namespace
}  // namespace flsh::test
