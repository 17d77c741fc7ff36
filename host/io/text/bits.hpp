#pragma once

#include <string_view>

#include "io/text/affixes.hpp"

namespace flsh::io {

/// The bits of a cell such as 0110, 1.0 or TRUE, as the digits 0 and 1; none if it holds anything else.
inline std::string_view binary_digits(std::string_view cell) {
  cell = trimmed(cell);
  // A spreadsheet's mark of text keeps leading zeros.
  take_prefix(cell, {"'"});
  if (cell.find_first_not_of("01") == cell.npos) return cell;
  const std::string word = lower_case(cell);
  if (word == "true" || word == "false") return word == "true" ? "1" : "0";
  // NumPy writes 1.000000000000000000e+00.
  std::string_view rest = word;
  if (!take_prefix(rest, {"0", "1"})) return "";
  take_suffix(rest, {"e+00"});
  const bool is_whole =
      rest.empty() || (take_prefix(rest, {".", ","}) && rest.find_first_not_of('0') == rest.npos);
  return !is_whole ? "" : word[0] == '1' ? "1" : "0";
}

}  // namespace flsh::io
