#pragma once

// A clustering code is the number of the first centroid with the highest score.

#include <cstdint>

#include "flsh/format/codes.hpp"

namespace flsh::format {

FLSH_HOST_DEVICE inline double half_square(const float* centroid, std::int64_t dim) {
  return mul(project(centroid, centroid, 1, dim), 0.5);
}

/// (|x|^2 - |x - centroid|^2) / 2.
FLSH_HOST_DEVICE inline double centroid_score(const float* x, const float* centroid, std::int64_t dim,
                                              double its_half_square) {
  return project(x, centroid, 1, dim) - its_half_square;
}

}  // namespace flsh::format
