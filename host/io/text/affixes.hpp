#pragma once

#include <algorithm>
#include <array>
#include <initializer_list>
#include <string>
#include <string_view>

#include "io/text/unicode.hpp"

// What stands at the ends of a text: padding, digits, and the words around the number in a label.

namespace flsh::io {

using Words = std::initializer_list<std::string_view>;

constexpr bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

/// The number of digits that the text starts with.
inline std::size_t count_digits(std::string_view text) {
  return static_cast<std::size_t>(std::ranges::find_if_not(text, is_digit) - text.begin());
}

/// Removes the first of the words that the text starts with, and returns whether there was one.
inline bool take_prefix(std::string_view& text, Words words) {
  for (const std::string_view word : words) {
    if (!text.starts_with(word)) continue;
    text.remove_prefix(word.size());
    return true;
  }
  return false;
}

inline bool take_suffix(std::string_view& text, Words words) {
  for (const std::string_view word : words) {
    if (!text.ends_with(word)) continue;
    text.remove_suffix(word.size());
    return true;
  }
  return false;
}

/// UTF-8 text without its padding: spaces, tabs, no-break spaces, NULs and stray byte-order marks.
inline std::string_view trimmed(std::string_view text) {
  using namespace std::string_view_literals;
  constexpr std::array kPads = {" "sv, "\t"sv, "\0"sv, "\u00A0"sv, "\uFEFF"sv};
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view pad : kPads) {
      if (text.starts_with(pad)) text.remove_prefix(pad.size());
      if (text.ends_with(pad)) text.remove_suffix(pad.size());
    }
  }
  return text;
}

/// A cell as trimmed UTF-8, with its ASCII letters in lower case.
inline std::string lower_case(std::string_view cell) {
  std::string text(trimmed(decoded(cell)));
  for (char& byte : text) byte = ascii_lower(byte);
  return text;
}

}  // namespace flsh::io
