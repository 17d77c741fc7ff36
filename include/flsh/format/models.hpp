#pragma once

// The built-in models. Most are a standard distribution moved and stretched, so one table of the standard's
// cell means, or of its quantiles on the grid, serves every item.

#include <cstdint>

#include "flsh/format/grids.hpp"
#include "flsh/format/special.hpp"
#include "flsh/model.hpp"

namespace flsh::format {

/// `gumbel` is the logarithm of a standard exponential.
enum class Standard : std::uint8_t { normal, uniform, exponential, laplace, logistic, gumbel };
inline constexpr int kStandards = 6;

/// Stand-ins for the infinite ends: of a normal, and of an exponential.
inline constexpr double kNormalEnd = 40;
inline constexpr double kExponentialEnd = 60;
inline constexpr double kLeastWeibullShape = 0.01;

/// The quantile at `level` in [0, 1], given also `rest` = 1 - level. Only the normal and the exponential
/// may be asked for their ends.
FLSH_HOST_DEVICE inline double standard_quantile(Standard standard, double level, double rest) {
  switch (standard) {
    case Standard::normal:
      return level == 0 ? -kNormalEnd : rest == 0 ? kNormalEnd : normal_quantile(level, rest);
    case Standard::uniform: return level;
    case Standard::exponential:
      return rest == 0 ? kExponentialEnd : rest > 1 - 0x1p-30 ? level : -format::log(rest);
    case Standard::laplace: return level < rest ? format::log(level + level) : -format::log(rest + rest);
    case Standard::logistic: return format::log(level) - format::log(rest);
    default: return format::log(rest > 1 - 0x1p-30 ? level : -format::log(rest));
  }
}

FLSH_HOST_DEVICE inline double x_log(double x, double of) { return x == 0 ? 0 : mul(x, format::log(of)); }

/// An antiderivative of the quantile function.
FLSH_HOST_DEVICE inline double standard_integral(Standard standard, double level, double rest) {
  const double nearer = level < rest ? level : rest;
  switch (standard) {
    case Standard::normal: return -normal_density(standard_quantile(standard, level, rest));
    case Standard::uniform: return mul(mul(level, level), 0.5);
    case Standard::exponential: return x_log(rest, rest) - rest;
    case Standard::laplace: return x_log(nearer, nearer + nearer) - nearer;
    case Standard::logistic: return x_log(level, level) + x_log(rest, rest);
    default: return log_weighted_gamma(standard_quantile(Standard::exponential, level, rest), level);
  }
}

/// An item whose transformed quantile function is location + scale * the standard's.
struct Line {
  double location;
  double scale;

  FLSH_HOST_DEVICE double centered(double standard, double center) const {
    return fused(scale, standard, location - center);
  }
};

/// Whether every item of a distribution's model is a Line, as it is or under the log transform.
FLSH_HOST_DEVICE inline bool is_line(Model model, bool take_log) {
  if (model == Model::lognormal || model == Model::weibull) return take_log;
  return model == Model::uniform ? !take_log : model >= Model::normal && model <= Model::logistic;
}

/// The standard behind such a model, or behind its logarithm.
FLSH_HOST_DEVICE inline Standard standard_of(Model model, bool take_log) {
  switch (model) {
    case Model::uniform: return Standard::uniform;
    case Model::exponential: return take_log ? Standard::gumbel : Standard::exponential;
    case Model::laplace: return Standard::laplace;
    case Model::logistic: return Standard::logistic;
    case Model::weibull: return Standard::gumbel;
    default: return Standard::normal;
  }
}

/// From an item's first two parameters; the second is 0 if there is only one.
FLSH_HOST_DEVICE inline Line line_of(Model model, double first, double second, bool take_log) {
  switch (model) {
    case Model::uniform: return {first, second - first};
    case Model::exponential: return take_log ? Line{format::log(first), 1} : Line{second, first};
    case Model::weibull: return {format::log(second), 1 / first};
    default: return {first, second};
  }
}

/// `lower` and `upper` are the normal quantiles of the cell's edges.
FLSH_HOST_DEVICE inline double lognormal_mean(double mu, double sigma, double lower, double upper,
                                              double inverse_size) {
  return mul(format::exp(fused(mul(sigma, 0.5), sigma, mu)),
             mul(normal_mass(lower - sigma, upper - sigma), inverse_size));
}

/// `lower` and `upper` are the exponential quantiles of the cell's edges.
FLSH_HOST_DEVICE inline double weibull_mean(double shape, double scale, double lower, double upper,
                                            double inverse_size) {
  const double a = 1 + 1 / shape;
  const double end = upper == kExponentialEnd ? fused(2, a, upper) : upper;
  return mul(scale, mul(lower_gamma(a, end) - lower_gamma(a, lower), inverse_size));
}

/// NaN where the angle is too large to reduce.
FLSH_HOST_DEVICE inline double sinusoid_value(double amplitude, double frequency, double phase, double x) {
  const double half_turns = fused(frequency + frequency, x, phase / kPi);
  return ::fabs(half_turns) < 0x1p51 ? mul(amplitude, sin_pi(half_turns)) : NAN;
}

template <class Coefficients>
FLSH_HOST_DEVICE double polynomial_value(const Coefficients& coefficients, std::int64_t count, double x) {
  double sum = coefficients[count - 1];
  FLSH_ROLLED
  for (std::int64_t i = count - 2; i >= 0; --i) sum = fused(x, sum, coefficients[i]);
  return sum;
}

}  // namespace flsh::format
