#pragma once

#include <algorithm>
#include <cmath>

namespace flsh::core {

/// A level in [0, 1] as the masses on its two sides, so that both tails keep their digits.
struct Level {
  double below;
  double above;

  bool is_low() const { return below <= above; }
  double tail() const { return std::min(below, above); }

  /// The logarithm of twice the tail, negative below the median. Quantile functions are smooth in it right to
  /// their ends, and the level grows with it at the rate tail().
  double depth() const { return is_low() ? std::log(2 * below) : -std::log(2 * above); }

  static Level of(double level) { return {level, 1 - level}; }

  static Level at_depth(double depth) {
    const double tail = std::exp(-std::abs(depth)) / 2;
    return depth < 0 ? Level{tail, 1 - tail} : Level{1 - tail, tail};
  }
};

}  // namespace flsh::core
