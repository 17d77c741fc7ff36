#pragma once

#include <vector>

#include "flsh/spec.hpp"

namespace flsh::core {

/// Centroids for a resolved clustering spec, from embedded items: for each hash, k-means++ and then Lloyd's
/// steps. They depend on the seed and the points alone. With too few different points, some are repeated.
std::vector<double> learn_centroids(const Spec& spec, const std::vector<std::vector<float>>& points,
                                    int threads);

}  // namespace flsh::core
