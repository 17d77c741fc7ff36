#pragma once

// The special functions behind the models' partial means. Like the elementary ones they are plain series, and
// they are good to about 13 digits.

#include "flsh/format/elementary.hpp"

namespace flsh::format {

FLSH_HOST_DEVICE inline double normal_density(double x) {
  return mul(format::exp(mul(mul(x, x), -0.5)), 0x1.9884533d43651p-2);
}

template <int kOdd = 3>
FLSH_HOST_DEVICE double normal_series(double square) {
  if constexpr (kOdd > 59) {
    return 1;
  } else {
    return fused(mul(square, 1.0 / kOdd), normal_series<kOdd + 2>(square), 1);
  }
}

/// The chance that a standard normal exceeds x >= -2.5.
FLSH_HOST_DEVICE inline double normal_tail(double x) {
  if (x < 2.5) return fused(-normal_density(x), mul(x, normal_series(mul(x, x))), 0.5);
  if (x > 39) return 0;
  // Laplace's continued fraction from its far end, as a numerator and a denominator.
  double above = x;
  double below = 1;
  FLSH_ROLLED
  for (int n = 50; n > 0; --n) {
    const double next = fused(x, above, mul(n, below));
    below = above;
    above = next;
  }
  return mul(normal_density(x), below / above);
}

/// The chance that it lies between two points, from the side where no digits cancel.
FLSH_HOST_DEVICE inline double normal_mass(double lower, double upper) {
  const double left = normal_tail(::fabs(lower));
  const double right = normal_tail(::fabs(upper));
  return lower >= 0 ? left - right : upper <= 0 ? right - left : 1 - left - right;
}

/// The normal quantile at `level`, given also 1 - level. Newton's method on the logarithm of the tail.
FLSH_HOST_DEVICE inline double normal_quantile(double level, double rest) {
  const double log_tail = format::log(level < rest ? level : rest);
  double x = ::sqrt(mul(log_tail, -2));
  for (int step = 0; step < 7; ++step) {
    const double tail = normal_tail(x);
    x = fused(format::log(tail) - log_tail, tail / normal_density(x), x);
  }
  return level == rest ? 0 : level < rest ? -x : x;
}

/// The integral of u^(a-1) e^-u from 0 to s, for 1 <= a <= 101 and 0 <= s <= 2a + 60.
FLSH_HOST_DEVICE inline double lower_gamma(double a, double s) {
  if (s == 0) return 0;
  double term = 1 / a;
  double sum = term;
  for (int n = 1; term > mul(sum, 0x1p-56); ++n) {
    term = mul(term, s / (a + n));
    sum += term;
  }
  return mul(format::exp(fused(a, format::log(s), -s)), sum);
}

/// The integral of ln(u) e^-u from 0 to s <= 60, given also `level` = 1 - e^-s.
FLSH_HOST_DEVICE inline double log_weighted_gamma(double s, double level) {
  if (s == 0) return 0;
  double power = 1;
  double harmonic = 0;
  double sum = 0;
  for (int n = 1; n <= 160; ++n) {
    power = mul(power, s / n);
    harmonic += 1.0 / n;
    sum = fused(power, harmonic, sum);
  }
  return fused(level, format::log(s), -mul(format::exp(-s), sum));
}

/// The mean of ln x from `lower` > 0 to `upper`.
FLSH_HOST_DEVICE inline double mean_log(double lower, double upper) {
  const double ratio = upper / lower;
  return format::log(lower) + (ratio == 1 ? 0 : mul(ratio, format::log(ratio)) / (ratio - 1) - 1);
}

}  // namespace flsh::format
