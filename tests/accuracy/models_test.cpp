// Each model's coordinates, against Boost.Math's distributions and plain quadrature.

#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/exponential.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/laplace.hpp>
#include <boost/math/distributions/logistic.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <boost/math/distributions/weibull.hpp>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/digamma.hpp>
#include <functional>

#include "accuracy/boost_policy.hpp"
#include "support/expect.hpp"
#include "support/numbers.hpp"

namespace flsh::test {
namespace {

namespace math = boost::math;

/// The quantile that leaves this mass in the lower tail, or else in the upper.
using TailQuantile = std::function<double(double, bool)>;

template <template <class, class> class Distribution>
TailQuantile quantile_of(const Numbers& shape, double location = 0, double scale = 1) {
  using Made = Distribution<double, InDouble>;
  const Made made = [&] {
    if constexpr (std::is_constructible_v<Made, double, double>) {
      return Made(shape[0], shape[1]);
    } else {
      return Made(shape[0]);
    }
  }();
  return [=](double tail, bool is_lower) {
    return location + scale * (is_lower ? quantile(made, tail) : quantile(complement(made, tail)));
  };
}

/// Of 0.7 N(0, 1) + 0.3 N(3, 0.5^2), by bisection.
double mixture_quantile(double tail, bool is_lower) {
  const math::normal_distribution<double, InDouble> normal;
  const double side = is_lower ? 1 : -1;
  double x = 0;
  for (int halvings = 0; halvings < 50; ++halvings) {
    const double mass = 0.7 * cdf(normal, side * x) + 0.3 * cdf(normal, side * (x - 3) * 2);
    x += std::ldexp(mass < tail ? side : -side, 4 - halvings);
  }
  return x;
}

struct ModelCase {
  Model model;
  Numbers parameters;
  TailQuantile quantile;
  bool has_log = false;
};

std::vector<ModelCase> model_cases() {
  using namespace math;
  return {{Model::normal, {1, 2}, quantile_of<normal_distribution>({1, 2})},
          {Model::lognormal, {0.5, 1.5}, quantile_of<lognormal_distribution>({0.5, 1.5}), true},
          {Model::lognormal, {1, 0.01, -4}, quantile_of<lognormal_distribution>({1, 0.01}, -4)},
          {Model::uniform, {0.5, 7}, quantile_of<uniform_distribution>({0.5, 7}), true},
          {Model::exponential, {4}, quantile_of<exponential_distribution>({0.25}), true},
          {Model::exponential, {4, -1}, quantile_of<exponential_distribution>({0.25}, -1)},
          {Model::laplace, {1, 2}, quantile_of<laplace_distribution>({1, 2})},
          {Model::logistic, {1, 2}, quantile_of<logistic_distribution>({1, 2})},
          {Model::weibull, {0.4, 3}, quantile_of<weibull_distribution>({0.4, 3}), true},
          {Model::weibull, {20, 3, 1}, quantile_of<weibull_distribution>({20, 3}, 1)},
          {Model::gamma, {0.3, 2}, quantile_of<gamma_distribution>({0.3, 2}), true},
          {Model::gamma, {400, 2, -800}, quantile_of<gamma_distribution>({400, 2}, -800)},
          {Model::beta, {0.4, 0.7}, quantile_of<beta_distribution>({0.4, 0.7}), true},
          {Model::beta, {2, 30, -1, 5}, quantile_of<beta_distribution>({2, 30}, -1, 5)},
          {Model::student_t, {2.5}, quantile_of<students_t_distribution>({2.5})},
          {Model::student_t, {30, 1, 2}, quantile_of<students_t_distribution>({30}, 1, 2)},
          {Model::normal_mixture, {7, 0, 1, 0, 50, 1, 3, 3, 0.5}, mixture_quantile}};
}

double smooth_step(double t) { return t * t * t * (10 - 15 * t + 6 * t * t); }

/// Over tail masses from `from` to `to`, in their logarithm.
double integral_over_tail(const TailQuantile& quantile, bool is_lower, double from, double to) {
  const auto integrand = [&](double t) { return quantile(std::exp(t), is_lower) * std::exp(t); };
  const double least = std::log(std::max(from, to * 1e-16));
  double sum = 0;
  for (double upper = std::log(to), step = 0.125; upper > least; upper -= step, step *= 2)
    sum += math::quadrature::gauss<double, 15>::integrate(integrand, std::max(upper - step, least), upper);
  return sum;
}

Numbers expected_coordinates(const Hasher& hasher, const TailQuantile& quantile) {
  const Spec& spec = hasher.spec();
  const auto dim = static_cast<double>(spec.dim);
  if (spec.embedding != "cells") {
    return values_on_grid(hasher, [&](double level) {
      return (quantile(level, true) - spec.center[0]) * std::pow(0.998 / dim, 1 / spec.metric.p());
    });
  }
  Numbers coordinates;
  for (std::int64_t i = 0; i < spec.dim; ++i) {
    double size = 0;
    double sum = 0;
    for (const bool is_lower : {true, false}) {
      const auto place = static_cast<double>(is_lower ? i : spec.dim - 1 - i);
      const double from = smooth_step(place / dim);
      const double to = std::min(smooth_step((place + 1) / dim), 0.5);
      if (from >= to) continue;
      size += to - from;
      sum += integral_over_tail(quantile, is_lower, from, to);
    }
    coordinates.push_back((sum / size - spec.center[0]) * std::pow(size, 1 / spec.metric.p()));
  }
  return coordinates;
}

void expect_models_match(Spec spec) {
  spec.center = 0.25;
  const bool take_log = spec.transform == Transform::log;
  const Hasher hasher(spec, Device::cpu(1));
  for (const ModelCase& item : model_cases()) {
    if (take_log && !item.has_log) continue;
    const Numbers expected = expected_coordinates(hasher, [&](double tail, bool is_lower) {
      return take_log ? std::log(item.quantile(tail, is_lower)) : item.quantile(tail, is_lower);
    });
    const Array embedded = hasher.embed(Parameters(item.model, row_of(item.parameters)));
    for (std::int64_t i = 0; i < spec.dim; ++i) {
      // Two units in float32's last place.
      ASSERT_NEAR(embedded.data<float>()[i], expected[i], 0x1p-22 * std::abs(expected[i]) + 1e-12)
          << model_name(item.model) << " " << item.parameters[0] << ", coordinate " << i << " under "
          << to_json(spec);
    }
  }
}

TEST(Models, CellMeansAndGridQuantiles) {
  for (const Transform transform : {Transform::none, Transform::log}) {
    for (const auto& [embedding, dim, p] :
         {std::tuple{"cells", 64, 2.0}, {"cells", 7, 1.0}, {"cells", 1, 1.5}, {"sobol", 64, 1.5}}) {
      Spec spec = wasserstein(p);
      spec.embedding = embedding;
      spec.dim = dim;
      spec.transform = transform;
      expect_models_match(spec);
    }
  }
}

/// Under W1 the coordinates add up to the mean, and over their cells' sizes they never fall.
void expect_mean(const Hasher& hasher, Model model, const Numbers& parameters, double mean,
                 double tolerance) {
  SCOPED_TRACE(model_name(model) + testing::PrintToString(parameters));
  RowStatus status{};
  std::vector<float> x(hasher.spec().dim);
  hasher.embed(Parameters(model, row_of(parameters)), {x.data(), 1, std::ssize(x)}, Status{&status});
  ASSERT_EQ(status, RowStatus::ok);
  const auto dim = static_cast<double>(x.size());
  double sum = 0;
  double previous = -HUGE_VAL;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const auto place = static_cast<double>(std::min(i, x.size() - 1 - i));
    const double cell_mean = x[i] / (smooth_step((place + 1) / dim) - smooth_step(place / dim));
    EXPECT_GE(cell_mean, previous - 1e-6 * std::abs(previous) - 1e-30) << i;
    previous = cell_mean;
    sum += x[i];
  }
  EXPECT_NEAR(sum, mean, tolerance);
}

TEST(Models, ExtremeShapesKeepTheirMeans) {
  Spec spec = wasserstein(1);
  spec.dim = 16;
  const Hasher plain(spec, Device::cpu(1));
  spec.transform = Transform::log;
  const Hasher logged(spec, Device::cpu(1));
  const auto digamma = [](double x) { return math::digamma(x, InDouble()); };
  const Numbers shapes = {1e-6, 1e-3, 1, 1e3, 1e6, 1e9};
  for (const double a : shapes) {
    expect_mean(plain, Model::gamma, {a, 1}, a, 1e-6 * a);
    expect_mean(logged, Model::gamma, {a, 1}, digamma(a), 1e-6 * std::abs(digamma(a)));
    for (const double b : shapes) {
      expect_mean(plain, Model::beta, {a, b}, a / (a + b), 1e-6 * a / (a + b));
      const double mean_log = digamma(a) - digamma(a + b);
      expect_mean(logged, Model::beta, {a, b}, mean_log, 1e-6 * std::abs(mean_log) + 1e-14);
    }
  }
  // Boost.Math 1.74 fails on a subnormal quantile of the first, and loses a root of the second.
  expect_mean(Hasher(wasserstein(1), Device::cpu(1)), Model::beta, {0.0134, 0.0276}, 0.0134 / 0.041, 1e-6);
  spec.dim = 64;
  expect_mean(Hasher(spec, Device::cpu(1)), Model::beta, {1.02145507, 0.0123587533},
              digamma(1.02145507) - digamma(1.02145507 + 0.0123587533), 1e-8);
  for (const double freedom : {1.001, 1e9, 1e300})
    expect_mean(plain, Model::student_t, {freedom, 5, 1}, 5, 1e-4);
  expect_mean(plain, Model::weibull, {0.01, 1e-150}, 1e-150 * std::tgamma(101), 10);
  expect_mean(plain, Model::lognormal, {-50, 10}, 1, 1e-6);
  expect_mean(plain, Model::normal_mixture, {1e308, 1, 0, 1e308, 1e9, 1e-9}, 5e8, 100);
}

TEST(Models, AMixtureOfPointMassesEmbedsAsItsSamples) {
  const Hasher hasher(wasserstein(), Device::cpu(1));
  const Numbers mixture = {1, 7, 0, 2, -1, 0, 1, 3, 0}, samples = {7, -1, -1, 3};
  EXPECT_LT(embedded_distance(hasher, Parameters(Model::normal_mixture, row_of(mixture)), 0,
                              Samples(row_of(samples)), 0),
            1e-6);
}

TEST(Models, ParametersOutOfReachGetAStatus) {
  const std::vector<std::tuple<Model, Numbers, RowStatus>> cases = {
      {Model::gamma, {1e300, 1}, RowStatus::bad_parameter},
      {Model::gamma, {1e-300, 1}, RowStatus::bad_parameter},
      {Model::gamma, {2, 1e300}, RowStatus::overflow},
      {Model::gamma, {2, 0}, RowStatus::ok},
      {Model::beta, {1, 1e10}, RowStatus::bad_parameter},
      {Model::beta, {1, 1, 1e308, 1e308}, RowStatus::overflow},
      {Model::student_t, {2}, RowStatus::infinite_moment},
      {Model::student_t, {3, 0, 1e308}, RowStatus::overflow},
      {Model::normal_mixture, {1, -1e308, 1, 1, 1e308, 1}, RowStatus::overflow},
      {Model::normal_mixture, {1, 0, 1e308, 1, 0, 1e-308}, RowStatus::overflow},
      {Model::normal_mixture, {0, 0, 1}, RowStatus::bad_parameter}};
  for (const char* embedding : {"cells", "sobol", "chebyshev"}) {
    Spec spec = wasserstein();
    spec.embedding = embedding;
    const Hasher hasher(spec, Device::cpu(1));
    std::vector<float> x(64);
    for (const auto& [model, parameters, expected] : cases) {
      RowStatus status{};
      hasher.embed(Parameters(model, row_of(parameters)), {x.data(), 1, 64}, Status{&status});
      EXPECT_EQ(status, expected) << embedding << " " << model_name(model)
                                  << testing::PrintToString(parameters);
    }
  }
}

}  // namespace
}  // namespace flsh::test
