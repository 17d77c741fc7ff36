#include "core/numerics/special_functions.hpp"

// Boost asserts on some iterates that its own checks then correct or report.
#define BOOST_DISABLE_ASSERTS

#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <numbers>
#include <stdexcept>

namespace flsh::core::special {
namespace {

namespace math = boost::math;

// Long double would be slower, and differs between machines.
using Policy = math::policies::policy<math::policies::promote_double<false>,
                                      math::policies::overflow_error<math::policies::ignore_error>>;

template <class Function>
double or_nan(const Function& function) {
  try {
    return function();
  } catch (const std::domain_error&) {
    return NAN;
  } catch (const std::runtime_error&) {
    return NAN;
  }
}

}  // namespace

double normal_quantile(Level level) {
  const double size =
      or_nan([&] { return std::numbers::sqrt2 * math::erfc_inv(2 * level.tail(), Policy()); });
  return level.is_low() ? -size : size;
}

double student_quantile(double freedom, Level level) {
  const double low =
      or_nan([&] { return quantile(math::students_t_distribution<double, Policy>(freedom), level.tail()); });
  return level.is_low() ? low : -low;
}

double log_gamma(double x) {
  return or_nan([&] { return math::lgamma(x, Policy()); });
}

double gamma_ratio(double x, double step) {
  return or_nan([&] { return math::tgamma_delta_ratio(x, step, Policy()); });
}

double gamma_density(double shape, double x) {
  return or_nan([&] { return math::gamma_p_derivative(shape, x, Policy()); });
}

double gamma_mass(double shape, double x, bool below) {
  return or_nan(
      [&] { return below ? math::gamma_p(shape, x, Policy()) : math::gamma_q(shape, x, Policy()); });
}

double gamma_quantile(double shape, Level level) {
  return or_nan([&] {
    return level.is_low() ? math::gamma_p_inv(shape, level.below, Policy())
                          : math::gamma_q_inv(shape, level.above, Policy());
  });
}

double beta_density(double alpha, double beta, double x) {
  return or_nan([&] { return math::ibeta_derivative(alpha, beta, x, Policy()); });
}

double beta_mass(double alpha, double beta, double x, bool below) {
  return or_nan(
      [&] { return below ? math::ibeta(alpha, beta, x, Policy()) : math::ibetac(alpha, beta, x, Policy()); });
}

double beta_quantile(double alpha, double beta, Level level, double* rest) {
  return or_nan([&] {
    return level.is_low() ? math::ibeta_inv(alpha, beta, level.below, rest, Policy())
                          : math::ibetac_inv(alpha, beta, level.above, rest, Policy());
  });
}

}  // namespace flsh::core::special
