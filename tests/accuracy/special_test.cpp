#include "flsh/format/special.hpp"

#include <gtest/gtest.h>

#include <boost/math/distributions/normal.hpp>
#include <boost/math/quadrature/tanh_sinh.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include "accuracy/boost_policy.hpp"

namespace flsh::test {
namespace {

const boost::math::normal_distribution<double, InDouble> kStandardNormal;

TEST(Special, TheNormalDensityAndTail) {
  for (int step = -250; step <= 3700; ++step) {
    const double x = step / 100.0;
    EXPECT_NEAR(format::normal_density(x) / pdf(kStandardNormal, x), 1, 5e-13) << x;
    EXPECT_NEAR(format::normal_tail(x) / cdf(complement(kStandardNormal, x)), 1, 5e-13) << x;
  }
  EXPECT_EQ(format::normal_tail(40), 0);
}

TEST(Special, TheNormalMassKeepsItsDigitsInBothTails) {
  for (const double lower : {-0.5, 0.0, 2.0, 9.0, 30.0}) {
    const double mass = cdf(kStandardNormal, -lower) - cdf(kStandardNormal, -lower - 1);
    EXPECT_NEAR(format::normal_mass(lower, lower + 1) / mass, 1, 5e-13) << lower;
    EXPECT_NEAR(format::normal_mass(-lower - 1, -lower) / mass, 1, 5e-13) << lower;
  }
}

TEST(Special, TheNormalQuantile) {
  for (int step = 0; step <= 600; ++step) {
    const double level = std::pow(0.9, step) / 2;
    const double x = quantile(kStandardNormal, level);
    EXPECT_NEAR(format::normal_quantile(level, 1 - level), x, 1e-13) << level;
    EXPECT_NEAR(format::normal_quantile(1 - level, level), -x, 1e-13) << level;
  }
}

TEST(Special, TheLowerGammaFunction) {
  for (const double a : {1.0, 1.01, 2.5, 11.0, 101.0}) {
    for (const double s : {0.01, 1.0, a, 60.0, 2 * a + 60}) {
      EXPECT_NEAR(format::lower_gamma(a, s) / boost::math::tgamma_lower(a, s, InDouble()), 1, 5e-13)
          << a << " " << s;
    }
  }
}

TEST(Special, IntegralsOfTheLogarithm) {
  boost::math::quadrature::tanh_sinh<double> rule;
  for (const double s : {1e-9, 0.01, 1.0, 7.0, 60.0}) {
    const double expected =
        rule.integrate([](double u) { return std::log(u) * std::exp(-u); }, 0.0, s, 1e-14);
    EXPECT_NEAR(format::log_weighted_gamma(s, -std::expm1(-s)) / expected, 1, 5e-13) << s;
  }
  for (const double step : {0.0, 1e-12, 1e-3, 1.0, 1e9}) {
    const double expected = rule.integrate([&](double u) { return std::log(3 + step * u); }, 0.0, 1.0, 1e-14);
    EXPECT_NEAR(format::mean_log(3, 3 + step) / expected, 1, 5e-13) << step;
  }
}

}  // namespace
}  // namespace flsh::test
