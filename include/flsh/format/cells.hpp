#pragma once

// The `cells` embedding of samples. A cell's mean is its first value plus the steps of the quantile function
// inside it, each counted for the share of the cell that follows it. Equal values make steps of zero, so
// their order in the sort cannot matter; masses are integers, so the order of adding them cannot either.

#include <cstdint>

#include "flsh/format/arithmetic.hpp"
#include "flsh/format/elementary.hpp"

namespace flsh::format {

/// Steps are summed in runs of ranks, which a long row can work on at once. Rank r is in run r / kRunLength.
inline constexpr int kRunLength = 256;

struct Cell {
  double lower;  ///< Its edges, in [0, 1].
  double upper;
  double inverse_size;
  double scale;  ///< size^(1/p)
};

/// dim^5 * S(i / dim), with S(t) = t^3 (10 - 15 t + 6 t^2). It fits for dim <= 4096.
FLSH_HOST_DEVICE inline std::int64_t scaled_edge(std::int64_t i, std::int64_t dim) {
  return i * i * i * (10 * dim * dim - 15 * i * dim + 6 * i * i);
}

FLSH_HOST_DEVICE inline Cell make_cell(std::int64_t i, std::int64_t dim, double p) {
  const std::int64_t lower = scaled_edge(i, dim);
  const std::int64_t upper = scaled_edge(i + 1, dim);
  const auto whole = static_cast<double>(scaled_edge(dim, dim));
  const double size = static_cast<double>(upper - lower) / whole;
  return {static_cast<double>(lower) / whole, static_cast<double>(upper) / whole, 1 / size, root(size, p)};
}

/// The mass of the heaviest of `count` samples: the largest power of two that keeps their total within 2^62.
FLSH_HOST_DEVICE inline double full_mass(std::int64_t count) {
  int exponent = 62;
  for (std::int64_t rest = count - 1; rest > 0; rest >>= 1) --exponent;
  return power_of_two(exponent);
}

FLSH_HOST_DEVICE inline bool is_valid_weight(double weight) { return is_finite(weight) && weight >= 0; }

FLSH_HOST_DEVICE inline std::int64_t sample_mass(double weight, double heaviest, double full) {
  return static_cast<std::int64_t>(::rint(mul(weight / heaviest, full)));
}

/// Where each sorted sample begins, when all have mass 1.
template <class Rank>
struct BasicEqualLevels {
  Rank count;

  FLSH_HOST_DEVICE double total() const { return static_cast<double>(count); }
  FLSH_HOST_DEVICE double operator[](Rank rank) const { return static_cast<double>(rank); }

  /// The last sample that begins at or below `level`.
  FLSH_HOST_DEVICE Rank rank_at(double level) const {
    const auto rank = static_cast<Rank>(level);
    return rank < count ? rank : count - 1;
  }
};

using EqualLevels = BasicEqualLevels<std::int64_t>;

/// The same for weighted samples, from the running totals of their masses.
struct WeightedLevels {
  std::int64_t count;
  const std::int64_t* mass_through;  ///< Of the samples up to and with each rank.

  FLSH_HOST_DEVICE double total() const { return static_cast<double>(mass_through[count - 1]); }
  FLSH_HOST_DEVICE double operator[](std::int64_t rank) const {
    return static_cast<double>(mass_through[rank - 1]);
  }

  FLSH_HOST_DEVICE std::int64_t rank_at(double level) const {
    std::int64_t low = 0;
    for (std::int64_t high = count - 1; low < high;) {
      const std::int64_t middle = high - (high - low) / 2;
      if ((*this)[middle] <= level) {
        low = middle;
      } else {
        high = middle - 1;
      }
    }
    return low;
  }
};

/// The steps up to ranks after + 1, ..., last, which lie in one run. `value(rank)` is transformed, not
/// centred.
template <class Values, class Levels, class Rank>
FLSH_HOST_DEVICE double run_sum(const Values& value, const Levels& levels, Rank after, Rank last,
                                double upper) {
  double sum = 0;
  double previous = value(after);
  FLSH_ROLLED
  for (Rank rank = after + 1; rank <= last; ++rank) {
    const double current = value(rank);
    sum = fused(current - previous, upper - levels[rank], sum);
    previous = current;
  }
  return sum;
}

/// A result that is not finite is RowStatus::overflow.
FLSH_HOST_DEVICE inline float finish_cell(const Cell& cell, double first_value, double steps,
                                          double inverse_total, double center) {
  const double mean = fused(steps, mul(cell.inverse_size, inverse_total), first_value - center);
  return static_cast<float>(mul(mean, cell.scale));
}

/// The steps up to ranks first + 1, ..., last, run by run.
template <class Values, class Levels, class Rank>
FLSH_HOST_DEVICE double step_sum(const Values& value, const Levels& levels, Rank first, Rank last,
                                 double upper) {
  double steps = 0;
  for (Rank after = first; after < last;) {
    const Rank run_end = (after + 1) | (kRunLength - 1);
    const Rank stop = run_end < last ? run_end : last;
    steps += run_sum(value, levels, after, stop, upper);
    after = stop;
  }
  return steps;
}

/// The sample that is the quantile at `level`.
template <class Levels>
FLSH_HOST_DEVICE auto quantile_rank(const Levels& levels, double level) {
  return levels.rank_at(mul(level, levels.total()));
}

/// One coordinate of the embedding of sorted samples. `inverse_total` is 1 / levels.total().
template <class Values, class Levels>
FLSH_HOST_DEVICE float cell_coordinate(const Cell& cell, const Values& value, const Levels& levels,
                                       double inverse_total, double center) {
  const double upper = mul(cell.upper, levels.total());
  const auto first = quantile_rank(levels, cell.lower);
  const double steps = step_sum(value, levels, first, levels.rank_at(upper), upper);
  return finish_cell(cell, value(first), steps, inverse_total, center);
}

}  // namespace flsh::format
