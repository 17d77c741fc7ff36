#pragma once

// Robust summaries of a sample, and the rounding that keeps a fitted number easy to type.

#include <vector>

#include "core/fit/sample.hpp"

namespace flsh::core {

double median(std::vector<double> values);

/// The median distance from `center` of the values that are not at it; 0 if all are.
double spread_about(const std::vector<double>& values, double center);

/// The median L^p norm.
double typical_norm(const Embeddings& items, double p);

/// Goes through text, so that the result is the double that a user gets by typing it.
double round_to_digits(double value, int digits);

/// The number of fewest digits within `slack` of `value`.
double simplest_near(double value, double slack);

}  // namespace flsh::core
