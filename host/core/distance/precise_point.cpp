#include "core/distance/precise_point.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numbers>

#include "core/distance/true_distance.hpp"
#include "core/numerics/calculus.hpp"
#include "flsh/format/grids.hpp"

namespace flsh::core {
namespace {

/// A model's mean over a cell is integrated to this tolerance, and taken to be good to twice that.
constexpr double kMeanTolerance = 1e-13;

struct CellMean {
  double mean = 0;
  /// The largest size of the values that were added up, which sets the rounding error.
  double largest = 0;
};

/// `next` is a piece that does not begin after the cell. It moves on to the cell's last.
CellMean mean_of_pieces(const Pieces& pieces, Interval cell, std::int64_t& next) {
  CellMean found;
  for (;; ++next) {
    const Piece piece = pieces[next];
    const double lower = std::max(piece.lower, cell.lower);
    const double upper = std::min(piece.upper, cell.upper);
    if (lower < upper) {
      found.mean += (piece.at(lower) + piece.at(upper)) / 2 * ((upper - lower) / (cell.upper - cell.lower));
      found.largest = std::max({found.largest, std::abs(piece.first), std::abs(piece.last)});
    }
    if (piece.upper >= cell.upper || next + 1 == pieces.size()) return found;
  }
}

/// The range's ends, and between them those of the rising `cuts` that lie inside.
std::vector<double> cuts_within(Interval range, const std::vector<double>& cuts) {
  std::vector<double> inside = {range.lower};
  for (auto at = std::ranges::upper_bound(cuts, range.lower); at != cuts.end() && *at < range.upper; ++at)
    inside.push_back(*at);
  inside.push_back(range.upper);
  return inside;
}

/// Integrates in Level::depth(), in which a quantile function is smooth.
CellMean mean_of_quantiles(const QuantileFunction& quantiles, Interval cell,
                           const std::vector<double>& cuts) {
  const auto [location, scale] = quantiles.line();
  double largest = 0;
  const auto integrand = [&](std::size_t, double depth) {
    const Level level = Level::at_depth(depth);
    const double standard = quantiles.standard(level);
    largest = std::max(largest, std::abs(standard));
    return standard * level.tail();
  };
  const Interval depths = {Level::of(cell.lower).depth(), Level::of(cell.upper).depth()};
  const double area = scale == 0 ? 0 : integrate(integrand, cuts_within(depths, cuts), kMeanTolerance);
  return {location + scale * area / (cell.upper - cell.lower),
          std::abs(location) + std::abs(scale) * largest};
}

CellMean mean_of_function(const Operand& operand, Interval cell, const std::vector<double>& cuts) {
  double largest = 0;
  const auto integrand = [&](std::size_t, double x) {
    const double value = operand.at(x) / operand.norm;
    largest = std::max(largest, std::abs(value));
    return value;
  };
  const double area = operand.norm == 0 ? 0 : integrate(integrand, cuts_within(cell, cuts), kMeanTolerance);
  return {area / (cell.upper - cell.lower), largest};
}

/// Where a model's integrand must be cut, rising.
std::vector<double> cuts_of(const Operand& operand, Interval span) {
  if (operand.function) return operand.function->cuts(span);
  if (!operand.quantiles) return {};
  std::vector<double> depths = {0};
  for (const Level level : operand.quantiles->breaks()) depths.push_back(level.depth());
  std::ranges::sort(depths);
  return depths;
}

/// Cells of levels narrow towards 0 and 1, and stop just short of them, where a model may be infinite.
double level_bound(std::int64_t i, std::int64_t cells) {
  constexpr double kLeastTail = 0x1p-30;
  return std::clamp(format::chebyshev_share(i, cells), kLeastTail, 1 - kLeastTail);
}

/// The least density of Chebyshev's measure, against the uniform one, between two shares of the domain.
double least_chebyshev_density(double lower, double upper) {
  const double share = std::clamp(0.5, lower, upper);
  return std::numbers::inv_pi / std::sqrt(share * (1 - share));
}

/// By Jensen's inequality, two functions differ in a cell by at least as much as their means do.
void set_cell_means(const Spec& spec, Interval span, const Operand& operand, PrecisePoint& point) {
  constexpr std::int64_t kLeastCells = 16;
  constexpr std::int64_t kMostCells = 256;
  const double p = spec.metric.p();
  const bool is_function = operand.form == Form::curves || operand.function;
  const std::int64_t slices = std::max<std::int64_t>(std::ssize(operand.pieces), 1);
  const std::int64_t cells = std::clamp(spec.dim / slices, kLeastCells, kMostCells);
  const auto share = [cells](std::int64_t i) { return static_cast<double>(i) / static_cast<double>(cells); };
  const auto bound = [&](std::int64_t i) {
    return is_function ? format::between(span.lower, span.upper, share(i)) : level_bound(i, cells);
  };
  const std::vector<double> cuts = cuts_of(operand, span);
  std::vector<std::int64_t> next_piece(slices);
  LpNorm size(p);
  for (std::int64_t i = 0; i < cells; ++i) {
    const Interval cell = {bound(i), bound(i + 1)};
    if (!(cell.lower < cell.upper)) continue;
    double mass = (cell.upper - cell.lower) / static_cast<double>(slices);
    if (is_function && spec.measure == Measure::chebyshev)
      mass *= least_chebyshev_density(share(i), share(i + 1));
    const double weight = std::pow(mass, 1 / p);
    for (std::int64_t slice = 0; slice < slices; ++slice) {
      const CellMean found = operand.quantiles ? mean_of_quantiles(*operand.quantiles, cell, cuts)
                             : operand.function
                                 ? mean_of_function(operand, cell, cuts)
                                 : mean_of_pieces(operand.pieces[slice], cell, next_piece[slice]);
      point.coordinates.push_back(weight * found.mean);
      size.add(found.largest, mass);
    }
  }
  const double rounding = DBL_EPSILON * static_cast<double>(operand.size + cells);
  point.error = size.value() * (rounding + (operand.pieces.empty() ? 2 * kMeanTolerance : 0));
}

/// Turns the point of a function that was scaled to length 1 into one for inner products. One more
/// coordinate holds the length of what the others miss, which can add no more than that to a product.
void restore_length(double length, PrecisePoint& point) {
  double missed = 1 + 4 * point.error;
  for (const double value : point.coordinates) missed -= value * value;
  if (point.space == PrecisePoint::Space::cell_means)
    point.coordinates.push_back(std::sqrt(std::max(missed, 0.0)));
  for (double& value : point.coordinates) value *= length;
  point.error *= length;
}

}  // namespace

void TrueDistance::set_precise_point(const Operand& operand, PrecisePoint& point) const {
  using Space = PrecisePoint::Space;
  const double p = spec_.metric.p();
  // What a sum over the coordinates may lose, as a share of its terms.
  const double rounding = DBL_EPSILON * static_cast<double>(operand.values.size() + 8);
  const Metric::Kind kind = spec_.metric.kind();
  point.coordinates.clear();
  point.error = 0;
  if (kind == Metric::Kind::kl || operand.form == Form::vectors) {
    point.space = Space::vectors;
    point.coordinates = operand.values;
    if (kind == Metric::Kind::cosine || kind == Metric::Kind::kl) point.error = rounding;
    for (std::size_t k = 0; kind == Metric::Kind::kl && k < operand.values.size(); ++k) {
      if (operand.values[k] > 0) point.error -= rounding * operand.values[k] * operand.logs[k];
    }
    return;
  }
  if (operand.form == Form::grid_values) {
    point.space = Space::grid;
    LpNorm size(p);
    for (std::size_t k = 0; k < operand.values.size(); ++k)
      size.add(point.coordinates.emplace_back(operand.values[k] * std::pow(grid().weights()[k], 1 / p)));
    point.error = rounding * size.value();
  } else if (p >= 1) {
    point.space = Space::cell_means;
    set_cell_means(spec_, span_, operand, point);
  } else {
    point.space = Space::none;
  }
  if (kind == Metric::Kind::inner_product) restore_length(operand.norm, point);
}

}  // namespace flsh::core
