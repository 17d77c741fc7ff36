#pragma once

#include "flsh/format/arithmetic.hpp"
#include "flsh/format/elementary.hpp"
#include "flsh/format/random.hpp"

namespace flsh::format {

inline constexpr double kWeightLimit = 1e17;

/// A p-stable weight, 0.25 <= p <= 2: standard normal at 2, standard Cauchy at 1, else by Cormode's routine.
FLSH_HOST_DEVICE inline float weight(Words words, double p) {
  const double turn = uniform(words.w0, words.w1) - 0.5;
  const double exponential = -format::log(uniform(words.w2, words.w3));
  double value = 0;
  if (p == 2) {
    value = mul(::sqrt(exponential + exponential), sin_pi(turn));
  } else if (p == 1) {
    value = sin_pi(turn) / cos_pi(turn);
  } else {
    const double rest = 1 - p;
    const double log_size =
        (mul(rest, format::log(cos_pi(mul(rest, turn)) / exponential)) - format::log(cos_pi(turn))) / p;
    value = mul(sin_pi(mul(p, turn)), format::exp(log_size));
  }
  return static_cast<float>(value > kWeightLimit    ? kWeightLimit
                            : value < -kWeightLimit ? -kWeightLimit
                                                    : value);
}

}  // namespace flsh::format
