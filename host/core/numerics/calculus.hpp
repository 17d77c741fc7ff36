#pragma once

// Integrals and roots in bounded time, by Boost.Math. Neither throws unless the function does.

#include <cstddef>
#include <functional>
#include <vector>

namespace flsh::core {

inline constexpr double kIntegralTolerance = 1e-10;

/// The integral from the first cut to the last, to about this relative tolerance. `integrand(stretch, x)` is
/// asked only strictly between cuts `stretch` and `stretch + 1`, and should be smooth there.
double integrate(const std::function<double(std::size_t, double)>& integrand, const std::vector<double>& cuts,
                 double tolerance = kIntegralTolerance);

/// Where a function changes sign between two points, at which its values are given. It may jump.
double find_root(const std::function<double(double)>& function, double lower, double upper, double at_lower,
                 double at_upper);

}  // namespace flsh::core
