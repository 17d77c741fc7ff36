#include <numbers>

#include "support/data.hpp"
#include "support/expect.hpp"
#include "support/numbers.hpp"

namespace flsh::test {
namespace {

Spec on_interval(const Metric& metric, double lower, double upper, const char* embedding = "") {
  Spec spec;
  spec.metric = metric;
  spec.domain = {{lower, upper}};
  spec.embedding = embedding;
  return spec;
}

/// The functions x and 1 in each form, for domains inside [-1, 5].
struct LineAndConstant {
  Numbers abscissas = {5, -1, 0.5};
  Numbers ones = {1, 1, 1};
  Numbers slope = {0, 1};
  Numbers one = {1};
  Numbers line_on_grid;
  Numbers one_on_grid;

  /// Every pair of forms; with `on_grid`, those of which one is values on the grid.
  void expect_distance(const Spec& spec, double expected, bool on_grid, double tolerance = 1e-9) {
    const Hasher hasher(spec, Device::cpu());
    line_on_grid = values_on_grid(hasher, [](double x) { return x; });
    one_on_grid.assign(line_on_grid.size(), 1);
    const std::vector<Batch> lines = {Curves(row_of(abscissas), abscissas),
                                      Parameters(Model::polynomial, row_of(slope)),
                                      GridValues(row_of(line_on_grid))};
    const std::vector<Batch> constants = {Curves(row_of(ones), abscissas),
                                          Parameters(Model::polynomial, row_of(one)),
                                          GridValues(row_of(one_on_grid))};
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) {
        if ((i == 2 || j == 2) != on_grid) continue;
        EXPECT_NEAR(distance(spec, lines[i], 0, constants[j], 0), expected, tolerance * expected)
            << "forms " << i << " and " << j << " under " << to_json(spec);
      }
    }
  }
};

TEST(FunctionDistance, CurvesAndModelsAtAnyOrder) {
  for (const double p : {0.25, 0.5, 1.0, 1.7, 2.0}) {
    LineAndConstant().expect_distance(on_interval(Metric(Metric::Kind::lp, p), 0, 3),
                                      std::pow((1 + std::pow(2, p + 1)) / (p + 1), 1 / p), false);
  }
}

TEST(FunctionDistance, CosineSubtractsTheCentre) {
  for (const bool on_grid : {false, true}) {
    Spec spec = on_interval("cosine", 0, 3);
    LineAndConstant().expect_distance(spec, 1 - std::sqrt(3) / 2, on_grid);
    spec.center = 3;
    LineAndConstant().expect_distance(spec, 1 - std::sqrt(3) / 2, on_grid);
    spec.center = 2;
    LineAndConstant().expect_distance(spec, 0.5, on_grid);
    spec.center = 1;
    LineAndConstant().expect_distance(spec, 1, on_grid, 0);
  }
}

TEST(FunctionDistance, TheChebyshevMeasureHasTheDomainsVolume) {
  // Under it x has mean 1.5 and variance 1.5^2 / 2.
  for (const bool on_grid : {false, true}) {
    Spec spec = on_interval("l2", 0, 3, "chebyshev");
    spec.measure = Measure::chebyshev;
    LineAndConstant().expect_distance(spec, std::sqrt(3 * (0.25 + 1.125)), on_grid);
    spec.metric = "cosine";
    LineAndConstant().expect_distance(spec, 1 - 1.5 / std::sqrt(2.25 + 1.125), on_grid);
  }
}

TEST(FunctionDistance, ValuesOnTheGridTakeItsQuadrature) {
  LineAndConstant().expect_distance(on_interval("l2", 0, 3, "cells"), std::sqrt(3), true, 1e-14);
  // The midpoint rule falls short on a square by the length times step^2 / 12.
  LineAndConstant().expect_distance(on_interval("l2", 0, 3, "sobol"),
                                    std::sqrt(3 - 3 * std::pow(3.0 / 64, 2) / 12), true, 1e-14);
  for (const std::int64_t dim : {2, 3, 64, 257}) {
    Spec spec = on_interval("l2", 0, 3, "chebyshev");
    spec.dim = dim;
    LineAndConstant().expect_distance(spec, std::sqrt(3), true, 1e-13);
  }
}

TEST(FunctionDistance, NodesAreTheMeasureForEveryForm) {
  Spec spec = lp(1);
  spec.nodes = {4, 0};
  spec.node_weights = {2, 0.5};
  for (const bool on_grid : {false, true}) LineAndConstant().expect_distance(spec, 6.5, on_grid, 1e-15);
}

TEST(FunctionDistance, ATensorGridIsExactForItsPolynomials) {
  Spec spec = on_interval("l2", 0, 2, "chebyshev");
  spec.domain.push_back({0, 3});
  spec.dim = 9;
  const Numbers values =
      values_on_grid(Hasher(spec, Device::cpu()), [](Point x) { return x[0] * x[0] * x[1]; });
  const Numbers zeros(9);
  EXPECT_NEAR(distance(spec, GridValues(row_of(values)), 0, GridValues(row_of(zeros)), 0),
              std::sqrt(32.0 / 5 * 9), 1e-13);
}

TEST(FunctionDistance, SinusoidsOfManyPeriods) {
  // They differ by a sinusoid of amplitude 2 sin(1/2).
  const Numbers parameters = {1, 250, 0.3, 1, 250, 1.3};
  const Parameters waves(Model::sinusoid, {parameters.data(), 2, 3});
  EXPECT_NEAR(distance(on_interval("l2", 1, 3), waves, 0, waves, 1), 2 * std::sin(0.5), 1e-9);
  EXPECT_NEAR(distance(on_interval("l1", 1, 3), waves, 0, waves, 1), 8 * std::sin(0.5) / std::numbers::pi,
              1e-9);
  EXPECT_NEAR(distance(on_interval("cosine", 1, 3), waves, 0, waves, 1), 1 - std::cos(1), 1e-9);
  EXPECT_ERROR(distance(on_interval("l2", 0, 1e9), waves, 0, waves, 1), RowError, "periods");
}

TEST(FunctionDistance, TheLogOfAModel) {
  const Numbers parameters = {1, 0, 0, 1};
  const Parameters batch(Model::polynomial, {parameters.data(), 2, 2});
  Spec spec = on_interval("l1", 1, 3);
  spec.transform = Transform::log;
  EXPECT_NEAR(distance(spec, batch, 0, batch, 1), 3 * std::log(3) - 2, 1e-9);
  spec.domain = {{-1, 3}};
  EXPECT_ERROR(distance(spec, batch, 0, batch, 1), RowError, "row 1: ");
}

TEST(FunctionDistance, ACurveMustSpanTheDomain) {
  const Numbers x = {0, 1};
  const Curves curve(row_of(x), x);
  EXPECT_ERROR(distance(on_interval("l2", 0, 3), curve, 0, curve, 0), RowError, "it runs from 0 to 1");
}

}  // namespace
}  // namespace flsh::test
