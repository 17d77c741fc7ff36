#pragma once

#include <cstdint>
#include <string_view>

#include "flsh/export.hpp"

namespace flsh {

/// A family of distributions or of functions, of which a row of parameters picks one. Parameters in brackets
/// may be left out. A scale of 0 gives a point mass.
enum class Model : std::uint8_t {
  none,
  normal,       ///< mean, standard deviation
  lognormal,    ///< the logarithm's mean and standard deviation, [location]
  uniform,      ///< lower end, upper end
  exponential,  ///< scale, [location]
  laplace,      ///< location, scale
  logistic,     ///< location, scale
  weibull,      ///< shape from 0.01, scale, [location]

  // Computed by Boost.Math: on the CPU alone, and only as reproducible as that library.
  gamma,           ///< shape from 1e-6 to 1e9, scale, [location]
  beta,            ///< alpha and beta in that range, [location, scale]
  student_t,       ///< degrees of freedom, [location, scale]
  normal_mixture,  ///< weight, mean and standard deviation of each component in turn

  // Functions of one variable.
  sinusoid,    ///< a, f, phase: a sin(2 pi f x + phase)
  polynomial,  ///< the coefficients, from the constant one up
};

/// Reads a name such as "normal" or "student-t". Throws UsageError, which lists the names.
FLSH_API Model parse_model(std::string_view name);
FLSH_API const char* model_name(Model model) noexcept;

/// Whether a GPU can embed it. A hasher on a GPU refuses the others.
FLSH_API bool runs_on_gpu(Model model) noexcept;

}  // namespace flsh
