#include "flsh/theory.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/quadrature/trapezoidal.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <complex>
#include <limits>
#include <numbers>

#include "core/families/traits.hpp"
#include "core/numerics/special_functions.hpp"
#include "core/spec/range_checks.hpp"
#include "flsh/error.hpp"

namespace flsh {
namespace {

using std::numbers::pi;
using Complex = std::complex<double>;

/// (1 + iv - e^(iv)) / v, whose real part is (1 - cos v) / v on the real line.
Complex triangle_transform(Complex v) {
  const Complex iv = Complex(0, 1) * v;
  if (std::abs(v) > 0.1) return (1.0 + iv - std::exp(iv)) / v;
  Complex series = 1;
  for (int k = 12; k > 2; --k) series = 1.0 + series * iv / static_cast<double>(k);
  return v * series / 2.0;
}

/// 2/pi times the integral of exp(-(v/t)^p) (1 - cos v) / v^2 over v > 0. On the real line that oscillates
/// for ever; along a ray turned into the complex plane it dies out, and in log v the trapezoid rule converges
/// fast.
double stable_collision(double p, double t) {
  const double angle = pi / 4 / std::max(p, 1.0);
  const auto integrand = [=](double log_v) {
    const Complex decay = std::exp(-std::polar(std::exp(p * (log_v - std::log(t))), p * angle));
    return (decay * triangle_transform(std::polar(std::exp(log_v), angle))).real();
  };
  const double from = std::min(std::log(t), 0.0) - 36;
  const double to = std::log(t) + std::log(90.0) / p;
  return std::clamp(2 / pi * boost::math::quadrature::trapezoidal(integrand, from, to, 1e-13, 14), 0.0, 1.0);
}

/// `t` is the width over the distance.
double floor_collision(double p, double t) {
  if (t > 1e100) return 1;
  if (t < 1e-100) return floor_collision(p, 1e-100) * t * 1e100;
  if (p == 2) return std::erf(t / std::numbers::sqrt2) + std::sqrt(2 / pi) * std::expm1(-t * t / 2) / t;
  if (p == 1) return (2 * std::atan(t) - std::log1p(t * t) / t) / pi;
  return stable_collision(p, t);
}

using core::Kind;

/// The distances that the metric can give. Throws if it has no formula, or needs a width and has none.
Interval distances_of(const Metric& metric, double width) {
  const Kind kind = metric.kind();
  if (kind == Kind::cosine) return {0, 2};
  if (kind == Kind::jaccard) return {0, 1};
  if (kind == Kind::kl)
    throw UsageError("under kl, how often codes agree does not follow from the divergence");
  if (!(width > 0) || std::isinf(width)) {
    const char* need = kind == Kind::hamming
                           ? "hamming needs the length in bits, as the width or a spec's dim"
                       : kind == Kind::inner_product ? "inner-product needs a positive max_norm as the width"
                                                     : "floor codes need a positive width";
    throw UsageError(fmt::format("{}, not {}", need, width));
  }
  if (kind == Kind::hamming) return {0, width};
  if (kind == Kind::inner_product) return {-width, width};
  return {0, std::numeric_limits<double>::infinity()};
}

/// What the functions of a metric take as their width.
double scale_of(const Spec& spec) {
  if (!core::family_of(spec).has_formula)
    throw UsageError(fmt::format("{} codes have no formula for how often they agree", spec.family));
  if (spec.metric.kind() == Kind::hamming) return static_cast<double>(spec.dim);
  return spec.metric.kind() == Kind::inner_product ? spec.max_norm : spec.width;
}

}  // namespace

double collision_probability(const Metric& metric, double distance, double width) {
  const Interval range = distances_of(metric, width);
  core::require_within(metric.kind() == Kind::cosine ? "a cosine distance" : "a distance", distance,
                       range.lower, range.upper);
  switch (metric.kind()) {
    case Kind::cosine: return 1 - 2 * std::asin(std::sqrt(distance / 2)) / pi;
    case Kind::jaccard:
    case Kind::hamming: return 1 - distance / range.upper;
    case Kind::inner_product: return std::acos(distance / width) / pi;
    default: return distance == 0 ? 1 : floor_collision(metric.p(), width / distance);
  }
}

Interval collision_bounds(const Metric& metric, double distance, double error, double width) {
  const Interval range = distances_of(metric, width);
  core::require_within("a distance", distance, range.lower, range.upper);
  core::require_within("an embedding's error", error, 0, std::numeric_limits<double>::infinity());
  return {collision_probability(metric, std::min(distance + error, range.upper), width),
          collision_probability(
              metric, distance - range.lower > error ? std::max(distance - error, range.lower) : range.lower,
              width)};
}

double collision_distance(const Metric& metric, double probability, double width) {
  core::require_within("a probability", probability, 0, 1);
  const Interval range = distances_of(metric, width);
  switch (metric.kind()) {
    case Kind::cosine: return 2 * std::pow(std::sin(pi * (1 - probability) / 2), 2);
    case Kind::jaccard:
    case Kind::hamming: return (1 - probability) * range.upper;
    case Kind::inner_product: return width * std::cos(pi * probability);
    default: break;
  }
  if (probability == 1) return 0;
  if (probability == 0) return std::numeric_limits<double>::infinity();
  const auto excess = [&](double log_t) {
    return floor_collision(metric.p(), std::exp(log_t)) - probability;
  };
  // The probability is below 10 t, and reaches 1 where t passes 1e100.
  const double low = std::log(probability) - std::log(10.0);
  std::uintmax_t steps = 200;
  const auto close = [](double a, double b) { return std::abs(a - b) < 1e-13 * std::max(1.0, std::abs(a)); };
  const auto bracket = boost::math::tools::toms748_solve(excess, low, 231.0, close, steps);
  return width / std::exp((bracket.first + bracket.second) / 2);
}

double rho(const Metric& metric, double near, double far, double width) {
  if (const double least = distances_of(metric, width).lower; !(near > least && far > near)) {
    throw UsageError(fmt::format("rho needs {} < near < far, not near {} and far {}", least, near, far));
  }
  return std::log(collision_probability(metric, near, width)) /
         std::log(collision_probability(metric, far, width));
}

DistanceEstimate estimate_distance(const Spec& spec, double agreement, double confidence) {
  const Spec resolved = resolve(spec);
  core::require_within("an agreement", agreement, 0, 1);
  if (!(confidence > 0 && confidence < 1))
    throw UsageError(fmt::format("a confidence must lie between 0 and 1, such as 0.95; not {}", confidence));
  // A key agrees if all its codes do.
  const auto run = static_cast<double>(std::max<std::int64_t>(resolved.key_size, 1));
  const auto distance_at = [&](double share) {
    return collision_distance(resolved.metric, std::pow(share, 1 / run), scale_of(resolved));
  };
  const double trials = static_cast<double>(resolved.hashes) / run;
  const double equal = std::round(agreement * trials);
  const double unequal = trials - equal;
  const double tail = (1 - confidence) / 2;
  const double least = equal == 0 ? 0 : core::special::beta_quantile(equal, unequal + 1, {tail, 1 - tail});
  const double most = unequal == 0 ? 1 : core::special::beta_quantile(equal + 1, unequal, {1 - tail, tail});
  return {distance_at(equal / trials), distance_at(most), distance_at(least)};
}

DistanceEstimate estimate_distance(const Codes& a, std::int64_t i, const Codes& b, std::int64_t j,
                                   double confidence) {
  return estimate_distance(a.spec(), agreement(a, i, b, j), confidence);
}

double candidate_probability(const Metric& metric, double distance, double width, const TableShape& shape) {
  if (shape.key_size < 1 || shape.tables < 1) {
    throw UsageError(fmt::format("K and L must be at least 1, not {} and {}", shape.key_size, shape.tables));
  }
  const double key_agrees = std::pow(collision_probability(metric, distance, width), shape.key_size);
  return -std::expm1(static_cast<double>(shape.tables) * std::log1p(-key_agrees));
}

TableShape table_shape(const Metric& metric, double near, double far, double width, std::int64_t items,
                       double recall) {
  if (const double least = distances_of(metric, width).lower;
      !(near >= least && far > near && items > 0 && recall > 0 && recall < 1)) {
    throw UsageError(
        fmt::format("tables need {} <= near < far, some items and 0 < recall < 1, not near {}, far {}, {} "
                    "items and recall {}",
                    least, near, far, items, recall));
  }
  const auto whole = [&](double least) {
    if (!(std::abs(least) < 1e18)) {
      throw UsageError(
          fmt::format("no tables of the width {} part the distances {} and {}", width, near, far));
    }
    return std::max<std::int64_t>(1, static_cast<std::int64_t>(std::ceil(least)));
  };
  const std::int64_t key_size = whole(-std::log(items) / std::log(collision_probability(metric, far, width)));
  const double key_agrees = std::pow(collision_probability(metric, near, width), key_size);
  return {key_size, whole(std::log1p(-recall) / std::log1p(-key_agrees))};
}

}  // namespace flsh
