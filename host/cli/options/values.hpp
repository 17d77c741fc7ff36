#pragma once

#include <fmt/ranges.h>

#include <algorithm>
#include <limits>
#include <string_view>
#include <vector>

#include "flsh/error.hpp"
#include "io/text/message.hpp"
#include "io/text/number.hpp"

namespace flsh::cli {

[[noreturn]] inline void throw_bad_value(std::string_view option, std::string_view wanted,
                                         std::string_view text) {
  throw UsageError(fmt::format("{} takes {}, not {}", option, wanted, io::excerpt(text)));
}

/// Decimal digits only: CLI11 would read 010 as 8, and wrap -1 round.
template <class Integer>
Integer parse_integer(std::string_view option, std::string_view text, Integer least,
                      Integer most = std::numeric_limits<Integer>::max()) {
  const std::optional<Integer> value = io::parse_plain_integer<Integer>(text);
  if (!value || *value < least || *value > most) {
    throw_bad_value(option, fmt::format("a whole number from {} to {}", least, most), text);
  }
  return *value;
}

/// The place of the text among the choices.
inline std::size_t parse_choice(std::string_view option, std::string_view text,
                                const std::vector<std::string>& choices) {
  const auto found = std::find(choices.begin(), choices.end(), text);
  if (found == choices.end()) throw_bad_value(option, fmt::to_string(fmt::join(choices, " or ")), text);
  return found - choices.begin();
}

inline double parse_real(std::string_view option, std::string_view text) {
  const std::optional<double> value = io::parse_plain_number(text.substr(text.starts_with('+') ? 1 : 0));
  if (!value) throw_bad_value(option, "a finite number such as 1.5", text);
  return *value;
}

inline double parse_positive(std::string_view option, std::string_view text) {
  const double value = parse_real(option, text);
  if (value <= 0) throw_bad_value(option, "a number above 0", text);
  return value;
}

}  // namespace flsh::cli
