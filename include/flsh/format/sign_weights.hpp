#pragma once

// The weights of the families that differ from plain sign codes in nothing else.

#include <cstdint>

#include "flsh/format/random.hpp"
#include "flsh/format/sums.hpp"

namespace flsh::format {

FLSH_HOST_DEVICE inline float sparse_weight(Words words, double density) {
  if (uniform(words.w0, words.w1) >= density) return 0;
  return words.w2 >> 31 == 0 ? 1.0F : -1.0F;
}

/// Super-bit: takes from `direction` its part along each of the `count` earlier ones of its block, in order,
/// and gives it length 1. This is modified Gram-Schmidt.
inline void orthonormalise(double* direction, const double* earlier, std::int64_t count, std::int64_t dim) {
  for (const double* other = earlier; other != earlier + count * dim; other += dim) {
    const double along = folded_sum(dim, [&](std::int64_t k) { return mul(direction[k], other[k]); });
    for (std::int64_t k = 0; k < dim; ++k) direction[k] -= mul(along, other[k]);
  }
  const double norm =
      ::sqrt(folded_sum(dim, [&](std::int64_t k) { return mul(direction[k], direction[k]); }));
  for (std::int64_t k = 0; norm > 0 && k < dim; ++k) direction[k] /= norm;
}

}  // namespace flsh::format
