#include "core/distance/pieces.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/backend/sort.hpp"

namespace flsh::core {

void Pieces::set_to_samples(std::span<const double> values, std::span<const double> weights) {
  lasts_.clear();
  if (weights.empty()) {
    bounds_.clear();
    firsts_.assign(values.begin(), values.end());
    if (!std::ranges::is_sorted(firsts_)) sort_rising(firsts_);
    return;
  }
  // A power of two keeps counts exact, and huge weights from overflowing.
  const int exponent = std::ilogb(*std::ranges::max_element(weights));
  std::vector<std::pair<double, double>> weighted(values.size());
  std::size_t count = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    weighted[count] = {values[i], std::ldexp(weights[i], -exponent)};
    count += weighted[count].second == 0 ? 0 : 1;
  }
  weighted.resize(count);
  std::sort(weighted.begin(), weighted.end(), [](const auto& a, const auto& b) {
    return a.first != b.first ? a.first < b.first : a.second < b.second;
  });
  firsts_.resize(count);
  bounds_.resize(count + 1);
  double total = bounds_[0] = 0;
  for (std::size_t i = 0; i < count; ++i) {
    firsts_[i] = weighted[i].first;
    bounds_[i + 1] = total += weighted[i].second;
  }
  for (double& level : bounds_) level /= total;
}

void Pieces::set_to_knots(std::span<const format::Knot> knots, Interval span) {
  const std::int64_t count = std::ssize(knots);
  std::size_t pieces = 0;
  const auto resize = [this](std::size_t size) {
    bounds_.resize(size + 1);
    firsts_.resize(size);
    lasts_.resize(size);
  };
  const auto add = [&](const format::Knot& from, const format::Knot& to) {
    firsts_[pieces] = from.value;
    lasts_[pieces] = to.value;
    bounds_[++pieces] = to.position;
  };
  resize(knots.size() + 1);
  bounds_[0] = span.lower;
  std::int64_t next = format::knots_through(knots.data(), count, span.lower);
  format::Knot last{span.lower, format::value_on_piece(knots.data(), count, next, span.lower)};
  for (; next < count && knots[next].position < span.upper; last = knots[next++]) {
    if (knots[next].position > last.position) add(last, knots[next]);
  }
  add(last, {span.upper, format::value_on_piece(knots.data(), count, next, span.upper)});
  resize(pieces);
}

void Pieces::set_to_zero(Interval span) {
  bounds_ = {span.lower, span.upper};
  firsts_ = {0};
  lasts_.clear();
}

void Pieces::divide_by(double divisor) {
  for (double& value : firsts_) value /= divisor;
  for (double& value : lasts_) value /= divisor;
}

Piece Pieces::piece_at(double x) const {
  const auto ends_by_x = [&](const double& first) { return bound(&first - firsts_.data() + 1) <= x; };
  return (*this)[std::partition_point(firsts_.begin(), firsts_.end() - 1, ends_by_x) - firsts_.begin()];
}

double Pieces::distance_of_steps(const Pieces& other, double p) const {
  LpNorm norm(p);
  double lower = bound(0);
  for (std::int64_t i = 0, j = 0; i < size() && j < other.size();) {
    const double own_upper = bound(i + 1);
    const double other_upper = other.bound(j + 1);
    const double upper = std::min(own_upper, other_upper);
    norm.add(firsts_[i] - other.firsts_[j], upper - lower);
    lower = upper;
    i += own_upper == upper ? 1 : 0;
    j += other_upper == upper ? 1 : 0;
  }
  return norm.value();
}

double distance_of_pieces(const Pieces& a, const Pieces& b, double p) {
  if (a.lasts_.empty() && b.lasts_.empty()) return a.distance_of_steps(b, p);
  LpNorm norm(p);
  // Each height is worked out once, for it ends one stretch and begins the next.
  const std::int64_t left_count = a.size();
  const std::int64_t right_count = b.size();
  Piece left = a[0];
  Piece right = b[0];
  double lower = left.lower;
  double left_height = left.first;
  double right_height = right.first;
  for (std::int64_t i = 0, j = 0;;) {
    const double upper = std::min(left.upper, right.upper);
    const double first_gap = left_height - right_height;
    left_height = left.upper == upper ? left.last : left.at(upper);
    right_height = right.upper == upper ? right.last : right.at(upper);
    add_linear_gap(first_gap, left_height - right_height, upper - lower, p, norm);
    lower = upper;
    if (left.upper == upper) {
      if (++i == left_count) break;
      left = a.beginning_at(i, upper);
      left_height = left.first;
    }
    if (right.upper == upper) {
      if (++j == right_count) break;
      right = b.beginning_at(j, upper);
      right_height = right.first;
    }
  }
  return norm.value();
}

}  // namespace flsh::core
