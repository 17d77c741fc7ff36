#pragma once

// Functions that are linear piece by piece, and their exact distances.

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "core/numerics/lp_norm.hpp"
#include "flsh/format/piecewise.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

struct Piece {
  double lower;
  double upper;
  double first;  ///< The value at `lower`.
  double last;

  double at(double x) const {
    if (first == last || x <= lower) return first;
    return x >= upper ? last : first + (x - lower) / (upper - lower) * (last - first);
  }
};

/// At least one piece, each beginning where the one before ends. A cloud has one of these for every slice, so
/// it stores only what it cannot work out: one number for each sample, or two if they have weights.
class Pieces {
 public:
  /// Becomes the quantile function of samples. `weights` is empty if they are equal.
  void set_to_samples(std::span<const double> values, std::span<const double> weights);

  /// Becomes the function through the knots, cut to the span.
  void set_to_knots(std::span<const format::Knot> knots, Interval span);

  void set_to_zero(Interval span);
  void divide_by(double divisor);

  std::int64_t size() const { return std::ssize(firsts_); }

  /// Where piece i begins. The last piece ends at bound(size()).
  double bound(std::int64_t i) const {
    return bounds_.empty() ? static_cast<double>(i) / static_cast<double>(size()) : bounds_[i];
  }

  /// Quicker than operator[] for a caller that knows bound(i).
  Piece beginning_at(std::int64_t i, double lower) const {
    return {lower, bound(i + 1), firsts_[i], lasts_.empty() ? firsts_[i] : lasts_[i]};
  }
  Piece operator[](std::int64_t i) const { return beginning_at(i, bound(i)); }

  /// The piece that holds x. At a jump, the one that begins there.
  Piece piece_at(double x) const;

  friend double distance_of_pieces(const Pieces& a, const Pieces& b, double p);

 private:
  /// distance_of_pieces() for two functions whose pieces are all level.
  double distance_of_steps(const Pieces& other, double p) const;

  /// Empty if the pieces are equal parts of [0, 1].
  std::vector<double> bounds_;
  std::vector<double> firsts_;
  /// Empty if every piece is level.
  std::vector<double> lasts_;
};

/// The mean of |x|^p from `ratio` in [-1, 1) to 1.
inline double mean_power(double ratio, double p) {
  if (p == 2) return (1 + ratio + ratio * ratio) / 3;
  if (p == 1) return ratio >= 0 ? (1 + ratio) / 2 : (1 + ratio * ratio) / (2 - 2 * ratio);
  const double area = ratio > 0 ? -std::expm1((p + 1) * std::log(ratio)) : 1 + std::pow(-ratio, p + 1);
  return area / ((p + 1) * (1 - ratio));
}

/// Adds to an L^p norm a gap that runs linearly from `first` to `last` over this length.
inline void add_linear_gap(double first, double last, double length, double p, LpNorm& norm) {
  const bool falls = !(std::abs(first) < std::abs(last));
  const double larger = falls ? first : last;
  const double smaller = falls ? last : first;
  const bool is_level = larger == smaller || std::isinf(larger);
  norm.add(larger, is_level ? length : length * mean_power(smaller / larger, p));
}

/// The L^p distance of two functions over one span.
double distance_of_pieces(const Pieces& a, const Pieces& b, double p);

}  // namespace flsh::core
