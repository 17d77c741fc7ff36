#pragma once

// Distances that pieces alone cannot give: of a model from anything, and under the Chebyshev measure.

#include "core/distance/operand.hpp"

namespace flsh::core {

/// W_p of a model's quantile function `b` from another, or from pieces. NaN if it is beyond double.
double distance_of_quantiles(const Operand& a, const Operand& b, double p);

/// The L^p distance of two functions on an interval, each divided by its norm.
double distance_of_functions(const Operand& a, const Operand& b, double p, Interval span, Measure measure);

}  // namespace flsh::core
