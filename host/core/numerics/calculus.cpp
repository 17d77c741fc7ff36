#include "core/numerics/calculus.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>
#include <queue>

namespace flsh::core {
namespace {

struct Panel {
  std::size_t stretch;
  double lower;
  double upper;
  double area;
  double error;

  bool operator<(const Panel& other) const { return error < other.error; }
};

}  // namespace

// Boost's own adaptive rule halves every panel that is noisy, for a time exponential in its depth. Halving
// the worst panel first spends a fixed budget where it helps most.
double integrate(const std::function<double(std::size_t, double)>& integrand, const std::vector<double>& cuts,
                 double tolerance) {
  std::priority_queue<Panel> panels;
  double area = 0;
  double size = 0;
  double error = 0;
  const auto add = [&](std::size_t stretch, double lower, double upper) {
    const double half = (upper - lower) / 2;
    Panel panel{stretch, lower, upper, 0, 0};
    panel.area = boost::math::quadrature::gauss_kronrod<double, 15>::integrate(
        [&](double x) { return half * integrand(stretch, lower + half * (x + 1)); }, -1.0, 1.0, 0, 0,
        &panel.error);
    area += panel.area;
    size += std::abs(panel.area);
    error += panel.error;
    if (std::isfinite(panel.error)) panels.push(panel);
  };
  for (std::size_t i = 0; i + 1 < cuts.size(); ++i) {
    if (cuts[i] < cuts[i + 1]) add(i, cuts[i], cuts[i + 1]);
  }
  for (std::size_t budget = 100 + 30 * cuts.size(); budget > 0 && error > tolerance * size; --budget) {
    if (!std::isfinite(error)) break;
    const Panel worst = panels.top();
    panels.pop();
    area -= worst.area;
    size -= std::abs(worst.area);
    error -= worst.error;
    const double middle = worst.lower + (worst.upper - worst.lower) / 2;
    add(worst.stretch, worst.lower, middle);
    add(worst.stretch, middle, worst.upper);
  }
  return area;
}

double find_root(const std::function<double(double)>& function, double lower, double upper, double at_lower,
                 double at_upper) {
  const bool changes_sign = (at_lower < 0 && at_upper > 0) || (at_lower > 0 && at_upper < 0);
  if (!(lower < upper && changes_sign)) return std::abs(at_lower) <= std::abs(at_upper) ? lower : upper;
  // A root at 0 has no digits to agree on.
  const double least = 1e-9 * (upper - lower);
  const auto close = [&](double a, double b) {
    return std::abs(a - b) <= 1e-15 * std::max({std::abs(a), std::abs(b), least});
  };
  std::uintmax_t steps = 400;
  const auto [from, to] =
      boost::math::tools::toms748_solve(function, lower, upper, at_lower, at_upper, close, steps);
  return from + (to - from) / 2;
}

}  // namespace flsh::core
