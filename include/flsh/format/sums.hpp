#pragma once

#include <cstdint>

#include "flsh/format/arithmetic.hpp"

namespace flsh::format {

inline constexpr int kSumLanes = 32;

/// The sum of term(0) to term(count - 1), in an order that suits both SIMD and a warp: term k is added to
/// partial sum k % 32, and then the upper half of those to the lower, five times.
template <class Term>
double folded_sum(std::int64_t count, const Term& term) {
  double partial[kSumLanes] = {};
  std::int64_t k = 0;
  for (; k + kSumLanes <= count; k += kSumLanes) {
    for (int lane = 0; lane < kSumLanes; ++lane) partial[lane] += term(k + lane);
  }
  for (int lane = 0; k + lane < count; ++lane) partial[lane] += term(k + lane);
  for (int half = kSumLanes / 2; half > 0; half /= 2) {
    for (int lane = 0; lane < half; ++lane) partial[lane] += partial[lane + half];
  }
  return partial[0];
}

inline double squared_norm(const float* x, std::int64_t dim) {
  return folded_sum(dim, [x](std::int64_t k) { return mul(x[k], x[k]); });
}

}  // namespace flsh::format
