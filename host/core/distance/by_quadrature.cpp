#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "core/numerics/calculus.hpp"

#include "core/distance/operand.hpp"

namespace flsh::core {
namespace {

/// The pieces of two operands on a stretch where neither has a knot; none for a model.
struct PiecePair {
  std::optional<Piece> a;
  std::optional<Piece> b;
};

/// The value of one function less that of another.
struct Gap {
  double value;
  /// The size of the terms that were subtracted. Rounding has blurred the value by a tiny share of this.
  double terms;
};

PiecePair pieces_at(const Operand& a, const Operand& b, double x) {
  const auto piece_of = [x](const Operand& operand) {
    return operand.pieces.empty() ? std::nullopt : std::optional(operand.pieces[0].piece_at(x));
  };
  return {piece_of(a), piece_of(b)};
}

/// The integral of |gap|^p, as unit^p * sum so that it cannot overflow.
struct PowerSum {
  double unit;
  double sum;
};

/// `gap(pieces, t)` includes the p-th root of the measure's density in t, and `find(t)` gives the pieces.
template <class Find, class GapAt>
PowerSum integrate_power(std::vector<double> knots, double p, const Find& find, const GapAt& gap) {
  // A model's values are good to about this share of their size.
  constexpr double kRounding = 0x1p-51;
  std::sort(knots.begin(), knots.end());
  knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
  std::vector<double> cuts{knots.front()};
  std::vector<PiecePair> pieces;
  double unit = 0;
  double terms = 0;
  for (std::size_t i = 1; i < knots.size(); ++i) {
    const double lower = knots[i - 1];
    const double upper = knots[i];
    const double middle = lower + (upper - lower) / 2;
    const PiecePair pair = find(middle);
    const double first = gap(pair, lower).value;
    const double last = gap(pair, upper).value;
    const Gap inner = gap(pair, middle);
    unit = std::max({unit, std::abs(first), std::abs(last), std::abs(inner.value)});
    terms = std::max(terms, inner.terms);
    // Where the two cross, any power but the square has a kink.
    if (p != 2 && (first < 0) != (last < 0) && std::isfinite(first - last))
      cuts.push_back(find_root([&](double t) { return gap(pair, t).value; }, lower, upper, first, last));
    cuts.push_back(upper);
    pieces.resize(cuts.size() - 1, pair);
  }
  if (unit == 0) unit = 1;
  const auto power = [&](std::size_t stretch, double t) {
    const double size = std::abs(gap(pieces[stretch], t).value) / unit;
    return p == 2 ? size * size : p == 1 ? size : std::pow(size, p);
  };
  // The gap of two nearly equal functions has few good digits, and halving its panels would never find more.
  return {unit, integrate(power, cuts, std::max(kIntegralTolerance, kRounding * terms / unit))};
}

/// Lines of one standard differ by a line, whose square has a mean in closed form.
std::optional<double> distance_of_lines(const QuantileFunction& a, const QuantileFunction& b, double p) {
  if (!a.shared_standard() || a.shared_standard() != b.shared_standard()) return std::nullopt;
  const double shift = a.line().location - b.line().location;
  const double stretch = a.line().scale - b.line().scale;
  if (stretch == 0) return std::abs(shift);
  if (p != 2) return std::nullopt;
  using namespace std::numbers;
  const auto from_moments = [&](double mean, double deviation) {
    return std::hypot(shift + stretch * mean, stretch * deviation);
  };
  switch (a.shared_standard().value_or(format::Standard::normal)) {
    case format::Standard::normal: return from_moments(0, 1);
    case format::Standard::uniform: return from_moments(0.5, inv_sqrt3 / 2);
    case format::Standard::exponential: return from_moments(1, 1);
    case format::Standard::laplace: return from_moments(0, sqrt2);
    case format::Standard::logistic: return from_moments(0, pi * inv_sqrt3);
    default: return from_moments(-egamma, pi * inv_sqrt3 / sqrt2);
  }
}

/// The quantile less its location.
double stretched(const QuantileFunction& quantiles, Level level) {
  return quantiles.line().scale == 0 ? 0 : quantiles.line().scale * quantiles.standard(level);
}

/// Of the depths at which an operand is not smooth, those inside the range.
void add_depths(const Operand& operand, Interval range, std::vector<double>& depths) {
  const auto add = [&](Level level) {
    if (const double depth = level.depth(); depth > range.lower && depth < range.upper)
      depths.push_back(depth);
  };
  if (operand.quantiles) {
    for (const Level level : operand.quantiles->breaks()) add(level);
  } else {
    for (std::int64_t i = 1; i <= operand.pieces[0].size(); ++i) add(Level::of(operand.pieces[0].bound(i)));
  }
}

}  // namespace

double distance_of_quantiles(const Operand& a, const Operand& b, double p) {
  if (a.quantiles) {
    if (const auto exact = distance_of_lines(*a.quantiles, *b.quantiles, p)) return *exact;
  }
  const auto find = [&](double depth) { return pieces_at(a, b, Level::at_depth(depth).below); };
  const bool share_standard = a.quantiles && a.quantiles->shared_standard() &&
                              a.quantiles->shared_standard() == b.quantiles->shared_standard();
  const auto gap = [&](const PiecePair& pieces, double depth) {
    const Level level = Level::at_depth(depth);
    // Locations go first, so that a common offset cancels exactly.
    const double shift =
        (pieces.a ? pieces.a->at(level.below) : a.quantiles->line().location) - b.quantiles->line().location;
    const double density = format::root(level.tail(), p);
    if (share_standard) {
      const double stretch = a.quantiles->line().scale - b.quantiles->line().scale;
      return Gap{(shift + stretch * b.quantiles->standard(level)) * density, 0};
    }
    const double of_b = stretched(*b.quantiles, level);
    const double spread = (a.quantiles ? stretched(*a.quantiles, level) : 0) - of_b;
    return Gap{(shift + spread) * density, std::abs(of_b) * density};
  };
  const auto size_at = [&](double depth) { return std::abs(gap(find(depth), depth).value); };

  // Each tail is followed for as long as it counts, down to a mass of 1e-223.
  constexpr double kLeastDepth = 32;
  constexpr double kMostDepth = 512;
  std::vector<double> depths{0};
  Interval range;
  for (double* end : {&range.lower, &range.upper}) {
    double largest = 0;
    for (*end = end == &range.lower ? -1 : 1;; *end *= 2) {
      depths.push_back(*end);
      const double size = size_at(*end);
      largest = std::max(largest, size);
      const bool is_spent = !(size > largest * format::root(1e-11, p));
      if (std::abs(*end) >= (is_spent ? kLeastDepth : kMostDepth)) break;
    }
  }
  add_depths(a, range, depths);
  add_depths(b, range, depths);
  auto [unit, sum] = integrate_power(std::move(depths), p, find, gap);

  // What lies deeper still is taken to fall as a power of the level, as Student's t does.
  for (const double end : {range.lower, range.upper}) {
    if (std::abs(end) < kMostDepth || size_at(end) == 0) continue;
    const double rate = p * std::log(size_at(end - std::copysign(1, end)) / size_at(end));
    sum += rate > 0 ? std::pow(size_at(end) / unit, p) / rate : NAN;
  }
  return unit * std::pow(sum, 1 / p);
}

double distance_of_functions(const Operand& a, const Operand& b, double p, Interval span, Measure measure) {
  // The variable runs over [0, 1], and the measure is uniform in it.
  const double length = span.upper - span.lower;
  const bool is_angle = measure == Measure::chebyshev;
  const auto position = [&](double t) {
    return format::between(span.lower, span.upper, is_angle ? (1 - format::cos_pi(t)) / 2 : t);
  };
  std::vector<double> knots{0, 1};
  const auto add = [&](double x) {
    const double share = std::clamp((x - span.lower) / length, 0.0, 1.0);
    knots.push_back(is_angle ? std::acos(1 - 2 * share) / std::numbers::pi : share);
  };
  for (const Operand* operand : {&a, &b}) {
    if (operand->function) {
      for (const double x : operand->function->cuts(span)) add(x);
    } else {
      for (std::int64_t i = 1; i <= operand->pieces[0].size(); ++i) add(operand->pieces[0].bound(i));
    }
  }
  const auto value = [](const Operand& operand, const std::optional<Piece>& piece, double x) {
    return piece ? piece->at(x) : operand.at(x) / operand.norm;
  };
  const auto [unit, sum] = integrate_power(
      std::move(knots), p, [&](double t) { return pieces_at(a, b, position(t)); },
      [&](const PiecePair& pieces, double t) {
        const double x = position(t);
        const double of_b = value(b, pieces.b, x);
        return Gap{value(a, pieces.a, x) - of_b, std::abs(of_b)};
      });
  return unit * std::pow(sum * length, 1 / p);
}

}  // namespace flsh::core
