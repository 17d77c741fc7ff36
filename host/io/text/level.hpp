#pragma once

#include <string_view>

#include "io/text/number.hpp"

namespace flsh::io {

/// The level of a quantile, as written.
struct Level {
  double number = 0;
  /// Set where the label says so itself, as "2.5%" and "median" do. Else `number` may be a percentage.
  bool is_fraction = false;
};

/// Reads "0.5", "50", "50%", "p50", "q0.5", "min", "median" or "max". A number outside 0 to 100 is
/// unreadable.
NumberStatus parse_level(std::string_view cell, const NumberFormat& format, Level& level);

/// The double that the same level gives when it is written as a fraction; 99.9 / 100 is not 0.999.
double fraction_of_percentage(double percentage);

}  // namespace flsh::io
