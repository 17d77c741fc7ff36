#pragma once

// Boost.Math's special functions, compiled once. Each gives NaN where Boost fails, and none throws.

#include "core/numerics/level.hpp"

namespace flsh::core::special {

double normal_quantile(Level level);
double student_quantile(double freedom, Level level);

double log_gamma(double x);
/// Gamma(x) / Gamma(x + step), which keeps its digits for large x.
double gamma_ratio(double x, double step);

double gamma_density(double shape, double x);
/// The mass below x, or else above it.
double gamma_mass(double shape, double x, bool below);
double gamma_quantile(double shape, Level level);

double beta_density(double alpha, double beta, double x);
double beta_mass(double alpha, double beta, double x, bool below);
/// Sets `rest`, if given, to 1 - the quantile.
double beta_quantile(double alpha, double beta, Level level, double* rest = nullptr);

}  // namespace flsh::core::special
