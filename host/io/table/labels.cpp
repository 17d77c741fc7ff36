#include "io/table/labels.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "io/text/affixes.hpp"
#include "io/text/bin_range.hpp"
#include "io/text/level.hpp"

namespace flsh::io {

NumberStatus append_label(CellRule rule, std::string_view cell, const NumberFormat& format,
                          std::vector<double>& numbers) {
  NumberStatus status = NumberStatus::ok;
  if (rule == CellRule::bin_range) {
    BinRange bin;
    status = parse_bin_range(cell, format, bin);
    numbers.insert(numbers.end(), {bin.lower, bin.upper, static_cast<double>(bin.style)});
  } else if (rule == CellRule::level) {
    Level level;
    status = parse_level(cell, format, level);
    numbers.insert(numbers.end(), {level.number, level.is_fraction ? 1.0 : 0.0});
  } else {
    status = parse_number_in_label(cell, format, numbers.emplace_back());
    if (status == NumberStatus::infinite && rule == CellRule::edge) status = NumberStatus::missing;
  }
  if (status == NumberStatus::missing) std::fill_n(numbers.rbegin(), numbers_in_cell(rule), NAN);
  return status;
}

bool is_name_of_cumulative_bounds(std::string_view name) {
  const std::string lower = lower_case(name);
  return lower == "le" || lower.ends_with(".le");
}

bool is_positive_infinity(std::string_view cell) {
  const std::string lower = lower_case(cell);
  std::string_view rest = lower;
  take_prefix(rest, {"+"});
  return rest == "inf" || rest == "infinity" || rest == "\u221E";
}

std::string_view wanted_in_cell(CellRule rule) {
  if (rule == CellRule::bits) return "a bit such as 0, 1 or true, or a run of bits such as 0110";
  if (rule == CellRule::bin_range) return "a band such as 0-4, [0,5), <1 or 65+";
  return rule == CellRule::level ? "a level from 0 to 1, or a percentage" : "a number";
}

}  // namespace flsh::io
