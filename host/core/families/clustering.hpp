#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "flsh/format/clustering.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

/// The centroids of a spec that has them. Centroid c of a hash is row hash * clusters + c.
struct Codebooks {
  explicit Codebooks(const Spec& spec)
      : clusters(spec.clusters),
        dim(static_cast<std::int64_t>(spec.centroids.size()) / (spec.hashes * clusters)),
        centroids(spec.centroids.begin(), spec.centroids.end()) {
    for (std::int64_t row = 0; row < spec.hashes * clusters; ++row)
      half_squares.push_back(format::half_square(&centroids[row * dim], dim));
  }

  /// Higher is nearer, and the code is the first cluster with the highest.
  double score(std::int64_t hash, std::int64_t cluster, const float* x) const {
    const std::int64_t row = hash * clusters + cluster;
    return format::centroid_score(x, &centroids[row * dim], dim, half_squares[row]);
  }

  std::int64_t clusters;
  std::int64_t dim;
  std::vector<float> centroids;
  std::vector<double> half_squares;
};

/// How far a centroid's float32 score can be from the one that defines the code; docs/exactness.md derives
/// it. A score lies within item_bound * slope + floor of the float32 sum plus `offset`.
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
