#pragma once

// The asymmetric family puts one more coordinate before an embedding's: 0 for a query, and for an item what
// brings its norm up to max_norm. The largest inner product is then the smallest angle.

#include "flsh/format/identity.hpp"

namespace flsh::format {

/// The slack lets a vector that was scaled to max_norm pass, however it was rounded to float32.
FLSH_HOST_DEVICE inline bool exceeds_norm(double squared_norm, double max_norm) {
  return squared_norm > mul(mul(max_norm, max_norm), 1 + 0x1p-20);
}

FLSH_HOST_DEVICE inline float extra_coordinate(double squared_norm, double max_norm) {
  const double rest = mul(max_norm, max_norm) - squared_norm;
  return rest > 0 ? static_cast<float>(::sqrt(rest)) : 0;
}

// Under kl, a row's masses are divided by their folded sum, and become probabilities.

FLSH_HOST_DEVICE inline RowStatus probability_status(double value) {
  return !is_finite(value) ? RowStatus::not_finite
         : value < 0       ? RowStatus::negative_probability
                           : RowStatus::ok;
}

/// `weight` is that of the point of the grid, or 1.
FLSH_HOST_DEVICE inline double probability_mass(double value, double smoothing, double weight) {
  return mul(value + smoothing, weight);
}

FLSH_HOST_DEVICE inline RowStatus total_mass_status(double total) {
  return !is_finite(total) ? RowStatus::overflow : total == 0 ? RowStatus::zero_weight : RowStatus::ok;
}

/// An item's probability must not be 0. A result that is not finite is RowStatus::overflow.
FLSH_HOST_DEVICE inline float kl_coordinate(double probability, bool is_query, double center) {
  return static_cast<float>(is_query ? probability : format::log(probability) - center);
}

}  // namespace flsh::format
