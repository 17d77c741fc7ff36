#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include "io/text/trim.hpp"
#include "io/text/unicode.hpp"

// For reading labels, in which words stand around numbers.

namespace flsh::io {

using Words = std::initializer_list<std::string_view>;

constexpr bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

/// Removes the first of the words that the text starts with, if any.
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

/// A cell as trimmed UTF-8, with its ASCII letters in lower case.
inline std::string lower_case(std::string_view cell) {
  std::string text(trimmed(decoded(cell)));
  for (char& byte : text) {
    if (byte >= 'A' && byte <= 'Z') byte = static_cast<char>(byte - 'A' + 'a');
  }
  return text;
}

}  // namespace flsh::io
