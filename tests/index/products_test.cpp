// Inner products and KL divergence.

#include <algorithm>
#include <numeric>

#include "index/support.hpp"

namespace flsh::test {
namespace {

Rows with_lognormal_norms(std::int64_t count, std::int64_t dim, double sigma) {
  Random random(1);
  Rows rows = {{}, dim};
  for (std::int64_t row = 0; row < count; ++row) {
    const std::vector<float> own = random.normals<float>(dim, std::exp(sigma * random.normal()));
    rows.values.insert(rows.values.end(), own.begin(), own.end());
  }
  return rows;
}

/// Exponential variates are Dirichlet(1) once normalised, which flsh does itself.
Rows dirichlet_rows(std::int64_t count, std::int64_t dim) {
  Random random(2);
  Rows rows = {std::vector<float>(count * dim), dim};
  for (float& value : rows.values) value = static_cast<float>(-std::log(random.uniform()));
  return rows;
}

double minus_product(const Rows& rows, std::int64_t a, std::int64_t b) {
  double sum = 0;
  for (std::int64_t k = 0; k < rows.columns; ++k) {
    sum -= double{rows.values[a * rows.columns + k]} * rows.values[b * rows.columns + k];
  }
  return sum;
}

double divergence(const Rows& rows, std::int64_t a, std::int64_t b) {
  const float* p = &rows.values[a * rows.columns];
  const float* q = &rows.values[b * rows.columns];
  const double p_total = std::accumulate(p, p + rows.columns, 0.0);
  const double q_total = std::accumulate(q, q + rows.columns, 0.0);
  double sum = 0;
  for (std::int64_t k = 0; k < rows.columns; ++k) {
    sum += p[k] == 0 ? 0 : p[k] / p_total * std::log(p[k] / p_total / (q[k] / q_total));
  }
  return sum;
}

/// Of the rows that follow the first `items`.
Neighbors truth_by(double (*between)(const Rows&, std::int64_t, std::int64_t), const Rows& rows,
                   std::int64_t items, std::int64_t k = 10, double radius = INFINITY) {
  return brute_force([&](std::int64_t query, std::int64_t id) { return between(rows, items + query, id); },
                     items, rows.size() - items, k, radius);
}

TEST(IndexOfProducts, EveryMethodReachesItsRecallWhetherNormsVaryLittleOrWidely) {
  for (const double sigma : {0.1, 1.0}) {
    const Rows rows = with_lognormal_norms(4200, 16, sigma);
    expect_every_method_to_work(inner_product(), rows.slice(0, 4000), rows.slice(4000, 200),
                                truth_by(minus_product, rows, 4000));
  }
}

TEST(IndexOfProducts, OneLongItemDoesNotCostTheOthersTheirAngles) {
  Rows rows = with_lognormal_norms(6000, 16, 0.1);
  const double ranked = Index::build(inner_product(), rows.all(), with_method(Method::hamming)).info().ranked;
  EXPECT_LT(ranked, 1200);
  rows.values[0] = 1e4;
  EXPECT_LT(Index::build(inner_product(), rows.all(), with_method(Method::hamming)).info().ranked,
            1.3 * ranked);
}

TEST(IndexOfProducts, TakesLongerItemsUnlessItWasGivenABound) {
  Rows rows = with_lognormal_norms(620, 8, 0.5);
  std::fill_n(&rows.values[std::size_t{590} * 8], 8, 500.0F);
  std::fill_n(&rows.values[std::size_t{3} * 8], 8, 0.0F);
  std::fill_n(&rows.values[std::size_t{610} * 8], 8, 0.0F);
  Index index = Index::build(inner_product(), rows.slice(0, 550));
  index.add(rows.slice(550, 50));
  EXPECT_TRUE(are_same(index.search(rows.slice(600, 20), 10), truth_by(minus_product, rows, 600)));
  EXPECT_TRUE(
      are_same(index.search_within(rows.slice(600, 20), -4), truth_by(minus_product, rows, 600, 600, -4)));
  Spec bounded = inner_product();
  bounded.max_norm = 100;
  index = Index::build(bounded, rows.slice(0, 550));
  EXPECT_ERROR(index.add(rows.slice(550, 50)), RowError, "row 40: its norm exceeds");
  EXPECT_EQ(index.search(rows.slice(590, 1), 1).ids.size(), 1U);
}

TEST(IndexOfDivergences, EveryMethodReachesItsRecallWithZerosInTheQueries) {
  Rows rows = dirichlet_rows(3200, 12);
  for (std::int64_t query = 3000; query < 3200; query += 5) rows.values[query * 12 + query % 12] = 0;
  expect_every_method_to_work(kl(), rows.slice(0, 3000), rows.slice(3000, 200),
                              truth_by(divergence, rows, 3000));
  EXPECT_ERROR(Index::build(kl(), rows.all()), RowError, "smoothing");
}

TEST(IndexOfDivergences, AStoredItemAsksAsAQueryAndPairsRunBothWays) {
  const Rows rows = dirichlet_rows(300, 4);
  const Index index = Index::build(kl(), rows.all());
  const auto others = [&](std::int64_t a, std::int64_t b) -> double {
    return a == b ? INFINITY : divergence(rows, a, b);
  };
  std::vector<std::int64_t> ids(300);
  std::iota(ids.begin(), ids.end(), 0);
  EXPECT_EQ(index.search_by_id(ids, 5).ids, brute_force(others, 300, 300, 5).ids);
  std::vector<std::int64_t> seconds;
  index.pairs(0.05, [&](const std::vector<Pair>& pairs) {
    for (const Pair& pair : pairs) seconds.push_back(pair.second);
  });
  EXPECT_GT(seconds.size(), 300U);
  EXPECT_EQ(seconds, brute_force(others, 300, 300, 300, 0.05).ids);
}

}  // namespace
}  // namespace flsh::test
