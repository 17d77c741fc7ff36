#pragma once

#include <cstdint>
#include <vector>

namespace flsh::core {

/// An embedding in double, for items that float32 cannot tell apart. Two points of one space bound the true
/// distance of their items from below:
///
///   L^p, W_p       by their own L^p distance
///   cosine         by half the square of their L^2 distance
///   inner-product  by minus their inner product
///   kl             by their own divergence, for the coordinates are the probabilities
struct PrecisePoint {
  /// Values on a grid are compared by another rule than the functions that they stand for.
  enum class Space : std::uint8_t { none, vectors, grid, cell_means };

  Space space = Space::none;
  std::vector<double> coordinates;
  /// The most by which rounding has moved the point. Under kl, the most that it adds to a divergence.
  double error = 0;
};

}  // namespace flsh::core
