// Items that float32 cannot tell apart must be found exactly, and without a true distance for each.

#include <numeric>

#include "index/support.hpp"

namespace flsh::test {
namespace {

constexpr std::int64_t kNumbers = 8;

/// Rows of kNumbers that differ from one of a few bases in two ways, by about `noise`.
std::vector<double> tied_rows(std::int64_t count, const std::vector<double>& bases, double noise,
                              std::uint64_t seed) {
  Random random(seed);
  std::vector<double> rows;
  for (std::int64_t i = 0; i < count; ++i) {
    const double base = bases[random.below(std::ssize(bases))];
    const double shift = random.normal();
    const double bend = random.normal();
    for (std::int64_t k = 0; k < kNumbers; ++k) {
      const auto x = static_cast<double>(k);
      rows.push_back(base * (1 + x * x) + noise * (shift + bend * std::cos(x)));
    }
  }
  return rows;
}

ArrayView matrix_of(const std::vector<double>& rows, std::int64_t columns = kNumbers) {
  return {rows.data(), std::ssize(rows) / columns, columns};
}

Spec on_interval(Spec spec) {
  spec.domain = {{0, 7}};
  return spec;
}

struct Ties {
  std::string name;
  Spec spec;
  std::function<Batch(const std::vector<double>&)> batch_of;
  std::vector<double> bases = {1};
  double noise = 1e-9;
  /// Of distances, where the index and flsh::distance() round differently.
  double tolerance = 1e-14;
  std::int64_t count = 300;
};

std::vector<Ties> all_ties() {
  static const std::vector<double> steps = {0, 1, 2, 3, 4, 5, 6, 7};
  static const std::vector<double> levels = {0, 0.1, 0.2, 0.4, 0.5, 0.7, 0.9, 1};
  static const std::vector<double> weights(kNumbers * 3000, 0.5);
  static const std::vector<std::int64_t> offsets = [] {
    std::vector<std::int64_t> starts(3001);
    for (std::int64_t i = 0; i < std::ssize(starts); ++i) starts[i] = i * kNumbers / 2;
    return starts;
  }();
  const auto vectors = [](const std::vector<double>& rows) { return Vectors(matrix_of(rows)); };
  const auto samples = [](const std::vector<double>& rows) { return Samples(matrix_of(rows)); };
  const auto weighted = [](const std::vector<double>& rows) {
    return Samples(matrix_of(rows)).with_weights(matrix_of(weights).slice(0, matrix_of(rows).rows));
  };
  const auto quantiles = [](const std::vector<double>& rows) { return Quantiles(matrix_of(rows), levels); };
  const auto curves = [](const std::vector<double>& rows) { return Curves(matrix_of(rows), steps); };
  const auto points = [](const std::vector<double>& rows) {
    return Points(matrix_of(rows, 2), ArrayView(offsets).slice(0, matrix_of(rows).rows + 1));
  };
  const auto grid = [](const std::vector<double>& rows) { return GridValues(matrix_of(rows)); };
  const auto of_model = [](Model model) {
    return [model](const std::vector<double>& rows) {
      ArrayView first_two = matrix_of(rows);
      first_two.columns = 2;
      return Parameters(model, first_two);
    };
  };
  Spec at_nodes = on_interval(lp(2));
  at_nodes.embedding = "sobol";
  at_nodes.dim = kNumbers;
  Spec by_chebyshev = on_interval(lp(2));
  by_chebyshev.embedding = "chebyshev";
  by_chebyshev.measure = Measure::chebyshev;
  const std::vector<double> far = {0, 1e9, 3e9};
  return {{"l1", lp(1), vectors, far, 1},
          {"l2", lp(2), vectors, far, 1},
          {"l1_5", lp(1.5), vectors, far, 1},
          {"l0_7", lp(0.7), vectors, far, 1},
          {"cosine", cosine(), vectors, {-1, 1}, 1e-6, 1e-21},
          {"inner_product", inner_product(), vectors, {-1, 1}, 1e-6},
          {"kl", kl(), vectors, {1}, 1e-4},
          {"samples_w1", wasserstein(1), samples, {1, 2}},
          {"weighted_samples_w2", wasserstein(2), weighted, {1, 2}},
          {"quantiles_w2", wasserstein(2), quantiles},
          {"points", sliced_wasserstein(2), points, {1}, 1e-9, 1e-13, 100},
          {"curves_l1", on_interval(lp(1)), curves},
          {"curves_cosine", on_interval(cosine()), curves, {1}, 1e-6, 1e-21},
          {"curves_inner_product", on_interval(inner_product()), curves, {1}, 1e-6},
          {"curves_chebyshev", by_chebyshev, curves, {1}, 1e-8, 1e-14, 50},
          {"grid_values", at_nodes, grid},
          {"normals_w1", wasserstein(1), of_model(Model::normal), {1}, 1e-9, 1e-14, 100},
          {"polynomials", on_interval(lp(2)), of_model(Model::polynomial), {1}, 1e-9, 1e-14, 100}};
}

void expect_same(const Neighbors& found, const Neighbors& truth, double tolerance) {
  ASSERT_EQ(found.offsets, truth.offsets);
  EXPECT_EQ(found.ids, truth.ids);
  for (std::size_t i = 0; i < truth.ids.size(); ++i)
    EXPECT_NEAR(found.distances[i], truth.distances[i], tolerance + 1e-11 * std::abs(truth.distances[i]));
}

std::ostream& operator<<(std::ostream& out, const Ties& ties) { return out << ties.name; }

class Crowded : public testing::TestWithParam<Ties> {};

TEST_P(Crowded, SearchesAreExactAndWorkGrowsSlowly) {
  const Ties& ties = GetParam();
  const std::vector<double> rows = tied_rows(10 * ties.count, ties.bases, ties.noise, 1);
  const std::vector<double> asked = tied_rows(4, ties.bases, ties.noise, 2);
  const Batch items = ties.batch_of(rows);
  const Batch queries = ties.batch_of(asked);
  const Index index = Index::build(ties.spec, items, with_method(Method::scan));
  const Index tenth = Index::build(ties.spec, items.slice(0, ties.count), with_method(Method::scan));
  // With a true distance for each item of a crowd, this ratio would be 10.
  EXPECT_LT(index.info().work, 2.5 * tenth.info().work);

  const Neighbors truth = brute_force(index.spec(), items, queries, 12);
  for (std::int64_t query = 0; query < queries.size(); ++query) {
    const auto nearest = [&](std::int64_t count) {
      Neighbors some;
      some.ids.assign(&truth.ids[12 * query], &truth.ids[12 * query + count]);
      some.distances.assign(&truth.distances[12 * query], &truth.distances[12 * query + count]);
      some.offsets.push_back(count);
      return some;
    };
    const double radius = std::midpoint(truth.distances[12 * query + 4], truth.distances[12 * query + 5]);
    expect_same(index.search(queries.slice(query, 1), 10), nearest(10), ties.tolerance);
    expect_same(index.search_within(queries.slice(query, 1), radius), nearest(5), ties.tolerance);
  }
}

INSTANTIATE_TEST_SUITE_P(Forms, Crowded, testing::ValuesIn(all_ties()), testing::PrintToStringParamName());

TEST(Crowds, EveryMethodFindsTiesAmongOrdinaryItems) {
  std::vector<double> rows = tied_rows(1200, {1, -2}, 1e-9, 1);
  std::vector<double> asked = tied_rows(80, {1, -2}, 1e-9, 2);
  // Some of the ordinary items and queries have a crowd among their nearest.
  for (const double noise : {1e-5, 1e-2, 1.0}) {
    std::ranges::copy(tied_rows(150, {1, -2, 5}, noise, 3), std::back_inserter(rows));
    std::ranges::copy(tied_rows(10, {1, -2, 5}, noise, 4), std::back_inserter(asked));
  }
  const Vectors items(matrix_of(rows));
  const Vectors queries(matrix_of(asked));
  expect_every_method_to_work(lp(2), items, queries, brute_force(lp(2), items, queries, 10));
}

TEST(Crowds, PairsHoldThroughAdditionsAndRemovals) {
  const std::vector<double> rows = tied_rows(900, {0, 1e9}, 1, 1);
  const Vectors items(matrix_of(rows));
  Index index = Index::build(lp(2), items.slice(0, 750));
  index.add(items.slice(750, 150));
  std::vector<std::int64_t> removed(50);
  std::iota(removed.begin(), removed.end(), 100);
  index.remove(removed);
  constexpr double kRadius = 0.3;
  std::vector<std::pair<std::int64_t, std::int64_t>> truth;
  for (std::int64_t a = 0; a < items.size(); ++a) {
    for (std::int64_t b = a + 1; b < items.size(); ++b) {
      double sum = 0;
      for (std::int64_t k = 0; k < kNumbers; ++k)
        sum += std::pow(rows[a * kNumbers + k] - rows[b * kNumbers + k], 2);
      if (sum <= kRadius * kRadius && index.contains(a) && index.contains(b)) truth.emplace_back(a, b);
    }
  }
  std::vector<std::pair<std::int64_t, std::int64_t>> found;
  const PairSink keep = [&](const std::vector<Pair>& pairs) {
    for (const Pair& pair : pairs) found.emplace_back(pair.first, pair.second);
  };
  index.pairs(kRadius, keep, {.exact = true});
  std::ranges::sort(found);
  EXPECT_GT(truth.size(), 100U);
  EXPECT_EQ(found, truth);
}

TEST(Crowds, TiesInSortedOrderCostLittleMoreForTenTimesAsMany) {
  const auto work_for = [](std::int64_t count) {
    std::vector<double> times(count);
    for (std::int64_t i = 0; i < count; ++i)
      times[i] = (i < count / 2 ? 1e12 : 2e12) + static_cast<double>(i);
    return Index::build(lp(1), Vectors(matrix_of(times, 1))).info().work;
  };
  EXPECT_LT(work_for(20'000), 2 * work_for(2000));
}

TEST(Crowds, AnIndexWithoutItemsRanksItsPoints) {
  // These are whole numbers that float32 holds, but they lie within its usual margin of each other.
  std::vector<double> rows = tied_rows(3000, {-2e5, 2e5}, 2, 1);
  for (double& value : rows) value = std::round(value);
  const Vectors items(matrix_of(rows));
  IndexOptions options = with_method(Method::scan);
  options.keep_items = false;
  options.fit_center = false;
  const Index index = Index::build(lp(1), items, options);
  const auto between = [&](std::int64_t a, std::int64_t b) {
    double sum = 0;
    for (std::int64_t k = 0; k < kNumbers; ++k)
      sum += std::abs(rows[a * kNumbers + k] - rows[b * kNumbers + k]);
    return sum;
  };
  EXPECT_TRUE(are_same(index.search(items.slice(0, 10), 10), brute_force(between, items.size(), 10, 10)));
}

TEST(Crowds, TheFileIsTheSameOnAnyThreads) {
  const std::vector<double> rows = tied_rows(2000, {0, 1e9, 2e9}, 1, 1);
  for (const Method method : {Method::automatic, Method::forest}) {
    const auto built_on = [&](int threads) {
      return bytes_of(
          Index::build(lp(2), Vectors(matrix_of(rows)), with_method(method), Device::cpu(threads)));
    };
    EXPECT_TRUE(built_on(1) == built_on(3));
  }
}

}  // namespace
}  // namespace flsh::test
