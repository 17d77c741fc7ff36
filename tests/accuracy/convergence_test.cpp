// How fast the embedded distance of functions nears the true one. Each test prints what it measures.

#include <cstdio>
#include <numeric>

#include "support/data.hpp"
#include "support/expect.hpp"
#include "support/numbers.hpp"

namespace flsh::test {
namespace {

Spec on_box(const char* embedding, std::size_t axes, std::int64_t dim) {
  Spec spec = lp(2);
  spec.embedding = embedding;
  // Their volumes are 3, 1.5 and 3.75.
  spec.domain = {{-1, 2}, {0.5, 1}, {0, 2.5}};
  spec.domain.resize(axes);
  spec.dim = dim;
  spec.hashes = 1;
  return spec;
}

/// The integral of exp(<rates, x>) under the spec's measure.
double exponential_integral(const Spec& spec, const Numbers& rates) {
  double product = 1;
  for (std::size_t axis = 0; axis < rates.size(); ++axis) {
    const auto [lower, upper] = spec.domain[axis];
    const double half = std::abs(rates[axis]) * (upper - lower) / 2;
    product *= (upper - lower) * std::exp(rates[axis] * (lower + upper) / 2) *
               (spec.measure == Measure::chebyshev ? std::cyl_bessel_i(0, half) : std::sinh(half) / half);
  }
  return product;
}

/// The RMS relative error of the distance of exp(<a, x>) and -exp(<b, x>), for a and b uniform on [-1, 1].
/// Each pair has its own seed.
double rms_error(Spec spec, int pairs) {
  Random random(1);
  double sum = 0;
  for (int pair = 0; pair < pairs; ++pair, ++spec.seed) {
    Numbers a(spec.domain.size());
    Numbers b(a.size());
    for (Numbers* rates : {&a, &b}) {
      for (double& rate : *rates) rate = 2 * random.uniform() - 1;
    }
    const auto product = [&](const Numbers& first, Numbers second) {
      for (std::size_t axis = 0; axis < first.size(); ++axis) second[axis] += first[axis];
      return exponential_integral(spec, second);
    };
    const Hasher hasher(spec, Device::cpu(1));
    const auto values = [&](const Numbers& rates, double sign) {
      return values_on_grid(hasher, [&](Point x) {
        return sign * std::exp(std::inner_product(rates.begin(), rates.end(), x.coordinates, 0.0));
      });
    };
    const Numbers f = values(a, 1);
    const Numbers g = values(b, -1);
    const double embedded = embedded_distance(hasher, GridValues(row_of(f)), 0, GridValues(row_of(g)), 0);
    sum += std::pow(embedded / std::sqrt(product(a, a) + 2 * product(a, b) + product(b, b)) - 1, 2);
  }
  const double error = std::sqrt(sum / pairs);
  std::printf("%s%s, %zu axes, %d points: %.1e\n", spec.embedding.c_str(),
              spec.measure == Measure::chebyshev ? " measure" : "", spec.domain.size(),
              static_cast<int>(spec.dim), error);
  return error;
}

constexpr int kPairs = 200;

/// The power of the number of points by which the error falls.
double order_of(const char* embedding, std::size_t axes, std::int64_t few, std::int64_t many) {
  const double first = rms_error(on_box(embedding, axes, few), kPairs);
  const double order = std::log(rms_error(on_box(embedding, axes, many), kPairs) / first) /
                       std::log(static_cast<double>(many) / static_cast<double>(few));
  std::printf("order %.2f\n", order);
  return order;
}

TEST(Convergence, MonteCarloAsTheSquareRoot) {
  // Errors of kurtosis up to 9 give each RMS a relative deviation up to sqrt(2 / pairs).
  const double deviation = std::sqrt(2 * 2.0 / kPairs) / std::log(64);
  for (const std::size_t axes : {1, 3}) EXPECT_NEAR(order_of("random", axes, 64, 4096), -0.5, 3 * deviation);
}

TEST(Convergence, SobolNearlyAsTheInverse) {
  for (const std::size_t axes : {2, 3}) EXPECT_LT(order_of("sobol", axes, 64, 4096), -0.9);
}

TEST(Convergence, OnAnIntervalSobolAndCellsAsTheInverseSquare) {
  for (const char* embedding : {"sobol", "cells"}) EXPECT_NEAR(order_of(embedding, 1, 8, 64), -2, 0.05);
}

TEST(Convergence, ChebyshevDownToRounding) {
  for (const Measure measure : {Measure::lebesgue, Measure::chebyshev}) {
    for (const int axes : {1, 2, 3}) {
      const auto error_at = [&](int side) {
        Spec spec = on_box("chebyshev", axes, std::llround(std::pow(side, axes)));
        spec.measure = measure;
        return rms_error(spec, 20);
      };
      const double coarse = error_at(4);
      EXPECT_GT(coarse, 1e-4);
      // No rule of fixed order below 8 gains so much from twice the points.
      EXPECT_LT(error_at(8), coarse / 256);
      EXPECT_LT(error_at(axes == 1 ? 64 : 12), 0x1p-22);
    }
  }
}

TEST(Convergence, ADoublingDegreeMeetsItsTolerance) {
  for (const std::size_t axes : {1, 2}) {
    Spec spec = on_box("chebyshev", axes, axes == 1 ? 65 : 33 * 33);
    spec.tolerance = 1e-5;
    EXPECT_LT(rms_error(spec, 20), spec.tolerance);
  }
}

}  // namespace
}  // namespace flsh::test
