#include "flsh/format/elementary.hpp"

#include <gtest/gtest.h>

#include <cfloat>
#include <cmath>
#include <numbers>

#include "support/data.hpp"

namespace flsh::test {
namespace {

/// The largest error over `points`, in units of the last place, against the C library's long double.
template <class Ours, class Exact, class Point>
double worst_ulps(const Ours& ours, const Exact& exact, const Point& point) {
  Random random(3);
  double worst = 0;
  for (int i = 0; i < 100'000; ++i) {
    const double x = point(random);
    const long double wanted = exact(static_cast<long double>(x));
    const double size = std::abs(static_cast<double>(wanted));
    const auto ulps =
        static_cast<double>(std::abs(ours(x) - wanted) / (std::nextafter(size, INFINITY) - size));
    if (std::isnan(ulps)) return INFINITY;
    worst = std::max(worst, ulps);
  }
  return worst;
}

constexpr long double kLongPi = std::numbers::pi_v<long double>;

TEST(Elementary, LogIsWithinThreeUlps) {
  const auto exact = [](long double x) { return std::log(x); };
  EXPECT_LT(worst_ulps(format::log, exact, [](Random& r) { return 4 * r.uniform(); }), 3);
  EXPECT_LT(worst_ulps(format::log, exact, [](Random& r) { return 1 + 1e-9 * r.normal(); }), 3);
  EXPECT_LT(worst_ulps(format::log, exact, [](Random& r) { return std::exp(1453 * r.uniform() - 744); }), 3);
  EXPECT_EQ(format::log(1), 0);
  EXPECT_DOUBLE_EQ(format::log(DBL_TRUE_MIN), std::log(DBL_TRUE_MIN));
  EXPECT_DOUBLE_EQ(format::log(DBL_MAX), std::log(DBL_MAX));
}

TEST(Elementary, ExpIsWithinThreeUlps) {
  const auto exact = [](long double x) { return std::exp(x); };
  EXPECT_LT(worst_ulps(format::exp, exact, [](Random& r) { return r.normal(); }), 3);
  EXPECT_LT(worst_ulps(format::exp, exact, [](Random& r) { return 1453 * r.uniform() - 744; }), 3);
  EXPECT_EQ(format::exp(0), 1);
  EXPECT_EQ(format::exp(-1e9), 0);
  EXPECT_EQ(format::exp(1e9), INFINITY);
}

TEST(Elementary, SineAndCosineAreWithinThreeUlps) {
  const auto half_turn = [](Random& r) { return r.uniform() - 0.5; };
  EXPECT_LT(worst_ulps(
                format::sin_pi, [](long double x) { return std::sin(kLongPi * x); }, half_turn),
            3);
  EXPECT_LT(
      worst_ulps(
          format::cos_pi, [](long double x) { return std::sin(kLongPi * (0.5L - std::abs(x))); }, half_turn),
      3);
}

TEST(Elementary, SineAndCosineHaveTheirPeriod) {
  for (int eighth = -40; eighth <= 40; ++eighth) {
    const double x = eighth / 8.0;
    EXPECT_NEAR(format::sin_pi(x + 1e6), static_cast<double>(std::sin(kLongPi * x)), 3e-16) << x;
    EXPECT_NEAR(format::cos_pi(x - 1e6), static_cast<double>(std::cos(kLongPi * x)), 3e-16) << x;
  }
}

}  // namespace
}  // namespace flsh::test
