#include "core/distance/pieces.hpp"

#include <cmath>
#include <utility>

#include "core/numerics/lp_norm.hpp"

namespace flsh::core {
namespace {

/// The mean of |x|^p from `ratio` in [-1, 1) to 1.
double mean_power(double ratio, double p) {
  if (p == 2) return (1 + ratio + ratio * ratio) / 3;
  if (p == 1) return ratio >= 0 ? (1 + ratio) / 2 : (1 + ratio * ratio) / (2 - 2 * ratio);
  const double area = ratio > 0 ? -std::expm1((p + 1) * std::log(ratio)) : 1 + std::pow(-ratio, p + 1);
  return area / ((p + 1) * (1 - ratio));
}

}  // namespace

void pieces_of_samples(std::span<double> values, std::span<const double> weights, Pieces& pieces) {
  pieces.resize(values.size());
  double total = 0;
  if (weights.empty()) {
    if (!std::is_sorted(values.begin(), values.end())) std::sort(values.begin(), values.end());
    for (std::size_t i = 0; i < values.size(); ++i) pieces[i] = {0, total += 1, values[i], values[i]};
  } else {
    // A power of two keeps counts exact, and huge weights from overflowing.
    const int exponent = std::ilogb(*std::max_element(weights.begin(), weights.end()));
    for (std::size_t i = 0; i < values.size(); ++i)
      pieces[i] = {0, std::ldexp(weights[i], -exponent), values[i], values[i]};
    std::sort(pieces.begin(), pieces.end(), [](const Piece& a, const Piece& b) {
      return a.first != b.first ? a.first < b.first : a.upper < b.upper;
    });
    std::erase_if(pieces, [](const Piece& piece) { return piece.upper == 0; });
    for (Piece& piece : pieces) piece.upper = total += piece.upper;
  }
  double level = 0;
  for (Piece& piece : pieces) {
    piece.lower = level;
    level = piece.upper /= total;
  }
}

void pieces_of_knots(std::span<const format::Knot> knots, Interval span, Pieces& pieces) {
  pieces.clear();
  const std::int64_t count = std::ssize(knots);
  std::int64_t next = format::knots_through(knots.data(), count, span.lower);
  format::Knot last{span.lower, format::value_on_piece(knots.data(), count, next, span.lower)};
  for (; next < count && knots[next].position < span.upper; last = knots[next++]) {
    if (knots[next].position > last.position)
      pieces.push_back({last.position, knots[next].position, last.value, knots[next].value});
  }
  pieces.push_back(
      {last.position, span.upper, last.value, format::value_on_piece(knots.data(), count, next, span.upper)});
}

const Piece& piece_at(const Pieces& pieces, double x) {
  return *std::partition_point(pieces.begin(), pieces.end() - 1,
                               [&](const Piece& piece) { return piece.upper <= x; });
}

double distance_of_pieces(const Pieces& a, const Pieces& b, double p) {
  LpNorm norm(p);
  double lower = a.front().lower;
  for (auto left = a.begin(), right = b.begin(); left != a.end() && right != b.end();) {
    const double upper = std::min(left->upper, right->upper);
    double larger = left->at(lower) - right->at(lower);
    double smaller = left->at(upper) - right->at(upper);
    if (std::abs(larger) < std::abs(smaller)) std::swap(larger, smaller);
    const bool is_level = larger == smaller || std::isinf(larger);
    norm.add(larger, (upper - lower) * (is_level ? 1 : mean_power(smaller / larger, p)));
    lower = upper;
    left += left->upper == upper ? 1 : 0;
    right += right->upper == upper ? 1 : 0;
  }
  return norm.value();
}

}  // namespace flsh::core
