#pragma once

// Math libraries differ in their last bits, so the format has elementary functions of its own. They are plain
// Taylor series, which anyone can write down again, and are good to 3 units in the last place.

#include <cstdint>

#include "flsh/format/arithmetic.hpp"

namespace flsh::format {

inline constexpr double kPi = 0x1.921fb54442d18p+1;
inline constexpr double kLn2 = 0x1.62e42fefa39efp-1;
inline constexpr double kLn2Rest = 0x1.abc9e3b39803fp-56;
inline constexpr double kLog2E = 0x1.71547652b82fep+0;
inline constexpr std::int64_t kSqrtHalfBits = 0x3fe6a09e667f3bcd;

/// The natural logarithm of a positive, finite number.
FLSH_HOST_DEVICE inline double log(double x) {
  const bool subnormal = x < 0x1p-1022;
  const auto bits = same_bits<std::int64_t>(subnormal ? mul(x, 0x1p54) : x);
  const std::int64_t exponent = (bits - kSqrtHalfBits) >> 52;
  const auto mantissa = same_bits<double>(bits - exponent * (std::int64_t{1} << 52));
  const double s = (mantissa - 1) / (mantissa + 1);
  const double series = polynomial(mul(s, s), 2.0, 2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9, 2.0 / 11, 2.0 / 13,
                                   2.0 / 15, 2.0 / 17, 2.0 / 19, 2.0 / 21);
  return fused(static_cast<int>(exponent) - (subnormal ? 54 : 0), kLn2, mul(s, series));
}

/// e^x for any x but NaN.
FLSH_HOST_DEVICE inline double exp(double x) {
  x = x < -750 ? -750 : x > 710 ? 710 : x;
  const double n = ::rint(mul(x, kLog2E));
  const double r = fused(-n, kLn2Rest, fused(-n, kLn2, x));
  const double series =
      polynomial(r, 1.0, 1.0, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320,
                 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800);
  const int half = static_cast<int>(n) / 2;
  return mul(mul(series, power_of_two(half)), power_of_two(static_cast<int>(n) - half));
}

/// sin(pi * x + pi / 2 * quarter_turns), for |x| < 2^52. In these units the reduction of x is exact.
FLSH_HOST_DEVICE inline double turned_sin_pi(double x, int quarter_turns) {
  const double n = ::rint(x + x);
  const double angle = mul(kPi, fused(n, -0.5, x));
  const double z = -mul(angle, angle);
  const std::int64_t quadrant = static_cast<std::int64_t>(n) + quarter_turns;
  const double value =
      (quadrant & 1) != 0
          ? polynomial(z, 1.0, 1.0 / 2, 1.0 / 24, 1.0 / 720, 1.0 / 40320, 1.0 / 3628800, 1.0 / 479001600,
                       1.0 / 87178291200, 1.0 / 20922789888000)
          : mul(angle, polynomial(z, 1.0, 1.0 / 6, 1.0 / 120, 1.0 / 5040, 1.0 / 362880, 1.0 / 39916800,
                                  1.0 / 6227020800, 1.0 / 1307674368000, 1.0 / 355687428096000));
  return (quadrant & 2) != 0 ? -value : value;
}

FLSH_HOST_DEVICE inline double sin_pi(double x) { return turned_sin_pi(x, 0); }
FLSH_HOST_DEVICE inline double cos_pi(double x) { return turned_sin_pi(x, 1); }

/// x^(1/p) for positive x.
FLSH_HOST_DEVICE inline double root(double x, double p) {
  return p == 1 ? x : p == 2 ? ::sqrt(x) : format::exp(format::log(x) / p);
}

}  // namespace flsh::format
