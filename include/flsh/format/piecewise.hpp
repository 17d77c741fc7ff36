#pragma once

// Histograms, quantile tables and curves are all functions that are linear between knots, and constant
// outside them. `knots[j]` is a Knot; their positions never fall, and two at one position make a jump.

#include <cstdint>

#include "flsh/format/arithmetic.hpp"

namespace flsh::format {

struct Knot {
  double position;
  double value;  ///< Transformed and centred.
};

/// The number of knots at or before a position.
template <class Knots>
FLSH_HOST_DEVICE std::int64_t knots_through(const Knots& knots, std::int64_t count, double position) {
  std::int64_t low = 0;
  for (std::int64_t high = count; low < high;) {
    const std::int64_t middle = low + (high - low) / 2;
    if (knots[middle].position <= position) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

/// The value at a position on the piece that ends at knot `next`.
template <class Knots>
FLSH_HOST_DEVICE double value_on_piece(const Knots& knots, std::int64_t count, std::int64_t next,
                                       double position) {
  if (next == 0 || next == count) return knots[next == 0 ? 0 : count - 1].value;
  const Knot from = knots[next - 1];
  const Knot to = knots[next];
  return from.value + mul((position - from.position) / (to.position - from.position), to.value - from.value);
}

template <class Knots>
FLSH_HOST_DEVICE double piecewise_value(const Knots& knots, std::int64_t count, double position) {
  return value_on_piece(knots, count, knots_through(knots, count, position), position);
}

/// The mean from `lower` to `upper`, trapezoid by trapezoid.
template <class Knots>
FLSH_HOST_DEVICE double piecewise_mean(const Knots& knots, std::int64_t count, double lower, double upper) {
  std::int64_t next = knots_through(knots, count, lower);
  Knot last{lower, value_on_piece(knots, count, next, lower)};
  double twice_area = 0;
  for (; next < count; ++next) {
    const Knot knot = knots[next];
    if (knot.position >= upper) break;
    twice_area += mul(knot.position - last.position, last.value + knot.value);
    last = knot;
  }
  twice_area += mul(upper - last.position, last.value + value_on_piece(knots, count, next, upper));
  return mul(twice_area, 0.5) / (upper - lower);
}

}  // namespace flsh::format
