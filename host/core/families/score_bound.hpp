#pragma once

// How far a float32 score can be from the one that defines a clustering code. docs/exactness.md derives it.

#include <cmath>

namespace flsh::core {

/// A centroid's part. A score lies within item_bound * slope + floor of the float32 sum plus `offset`.
struct ScoreBound {
  float offset;
  float slope;
  float floor;
};

/// Past this, a half square leaves float32 no room, and every code takes the definition.
inline constexpr double kMostHalfSquare = 0x1p99;

/// `error` is a relative_error() with 4 roundings to spare, for the offset and the comparison.
inline ScoreBound score_bound(double half_square, double error) {
  return {static_cast<float>(-half_square),
          static_cast<float>((std::sqrt(2 * half_square) + 0x1p-50) * error),
          static_cast<float>(half_square * error)};
}

}  // namespace flsh::core
