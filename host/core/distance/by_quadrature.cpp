#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/numerics/calculus.hpp"

#include "core/distance/operand.hpp"

namespace flsh::core {
namespace {

/// The pieces of two operands on a stretch where neither has a knot; null for a model.
struct PiecePair {
  const Piece* a;
  const Piece* b;
};

PiecePair pieces_at(const Operand& a, const Operand& b, double x) {
  return {a.pieces.empty() ? nullptr : &piece_at(a.pieces[0], x),
          b.pieces.empty() ? nullptr : &piece_at(b.pieces[0], x)};
}

/// The integral of |gap|^p, as unit^p * sum so that it cannot overflow.
struct PowerSum {
  double unit;
  double sum;
};

/// `gap(pieces, t)` includes the p-th root of the measure's density in t, and `find(t)` gives the pieces.
template <class Find, class Gap>
PowerSum integrate_power(std::vector<double> knots, double p, const Find& find, const Gap& gap) {
  std::sort(knots.begin(), knots.end());
  knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
  std::vector<double> cuts{knots.front()};
  std::vector<PiecePair> pieces;
  double unit = 0;
  for (std::size_t i = 1; i < knots.size(); ++i) {
    const double lower = knots[i - 1];
    const double upper = knots[i];
    const double middle = lower + (upper - lower) / 2;
    const PiecePair pair = find(middle);
    const double first = gap(pair, lower);
    const double last = gap(pair, upper);
    unit = std::max({unit, std::abs(first), std::abs(last), std::abs(gap(pair, middle))});
    // Where the two cross, any power but the square has a kink.
    if (p != 2 && (first < 0) != (last < 0) && std::isfinite(first - last))
      cuts.push_back(find_root([&](double t) { return gap(pair, t); }, lower, upper, first, last));
    cuts.push_back(upper);
    pieces.resize(cuts.size() - 1, pair);
  }
  if (unit == 0) unit = 1;
  const auto power = [&](std::size_t stretch, double t) {
    const double size = std::abs(gap(pieces[stretch], t)) / unit;
    return p == 2 ? size * size : p == 1 ? size : std::pow(size, p);
  };
  return {unit, integrate(power, cuts)};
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
    for (const Piece& piece : operand.pieces[0]) add(Level::of(piece.upper));
  }
}

}  // namespace

double distance_of_quantiles(const Operand& a, const Operand& b, double p) {
  if (a.quantiles) {
    if (const auto exact = distance_of_lines(*a.quantiles, *b.quantiles, p)) return *exact;
  }
  const auto find = [&](double depth) { return pieces_at(a, b, Level::at_depth(depth).below); };
  const auto gap = [&](PiecePair pieces, double depth) {
    const Level level = Level::at_depth(depth);
    // Locations go first, so that a common offset cancels exactly.
    const double shift = (a.quantiles ? a.quantiles->line().location : pieces.a->at(level.below)) -
                         b.quantiles->line().location;
    const double spread = (a.quantiles ? stretched(*a.quantiles, level) : 0) - stretched(*b.quantiles, level);
    return (shift + spread) * format::root(level.tail(), p);
  };
  const auto size_at = [&](double depth) { return std::abs(gap(find(depth), depth)); };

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
      for (const Piece& piece : operand->pieces[0]) add(piece.upper);
    }
  }
  const auto value = [](const Operand& operand, const Piece* piece, double x) {
    return piece != nullptr ? piece->at(x) : operand.at(x) / operand.norm;
  };
  const auto [unit, sum] = integrate_power(
      std::move(knots), p, [&](double t) { return pieces_at(a, b, position(t)); },
      [&](PiecePair pieces, double t) {
        const double x = position(t);
        return value(a, pieces.a, x) - value(b, pieces.b, x);
      });
  return unit * std::pow(sum * length, 1 / p);
}

}  // namespace flsh::core
