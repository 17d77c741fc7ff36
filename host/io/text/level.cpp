#include "io/text/level.hpp"

#include <cmath>

#include "io/text/affixes.hpp"

namespace flsh::io {
namespace {

NumberStatus parse_level_label(std::string_view label, const NumberFormat& format, Level& level) {
  if (label == "min" || label == "median" || label == "max") {
    level = {label == "min" ? 0 : label == "max" ? 1 : 0.5, true};
    return NumberStatus::ok;
  }
  if (take_prefix(label, {"quantile", "percentile", "q", "p"})) take_prefix(label, {"_"});
  level.is_fraction = take_suffix(label, {"%"});
  const NumberStatus status = parse_number_in_label(trimmed(label), format, level.number);
  if (status != NumberStatus::ok)
    return status == NumberStatus::ambiguous ? status : NumberStatus::unreadable;
  if (level.is_fraction) level.number = fraction_of_percentage(level.number);
  return status;
}

}  // namespace

NumberStatus parse_level(std::string_view cell, const NumberFormat& format, Level& level) {
  level = {};
  NumberStatus status = parse_number(cell, format, level.number);
  if (status == NumberStatus::missing) return status;
  if (status != NumberStatus::ok) status = parse_level_label(lower_case(cell), format, level);
  const bool is_in_range = level.number >= 0 && level.number <= (level.is_fraction ? 1 : 100);
  return status == NumberStatus::ok && !is_in_range ? NumberStatus::unreadable : status;
}

double fraction_of_percentage(double percentage) {
  const double digits = std::round(percentage * 1e9);
  return digits / 1e9 == percentage ? digits / 1e11 : percentage / 100;
}

}  // namespace flsh::io
