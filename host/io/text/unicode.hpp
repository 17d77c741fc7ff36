#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "base/code_points.hpp"

namespace flsh::io {

using flsh::ascii_lower;
using flsh::CodePoint;
using flsh::first_code_point;

/// The size of the longest start of the text that is valid UTF-8.
std::size_t utf8_size(std::string_view text);

inline bool is_ascii(std::string_view text) {
  unsigned char bits = 0;
  for (const char byte : text) bits |= static_cast<unsigned char>(byte);
  return bits < 0x80;
}

/// What a piece of text turned out to be.
enum class Decoding : std::uint8_t {
  utf8,
  windows_1252,
  /// Neither, and unlike any Western language: some other code page.
  unknown,
};

/// Appends the text as UTF-8. Bytes that are not UTF-8 are taken as Windows-1252, and a Latin letter and its
/// separate accent become one character, so that a word is the same however it was saved.
Decoding append_decoded(std::string& out, std::string_view bytes);

std::string decoded(std::string_view bytes);

/// A name without what people vary: letter case, spaces, underscores and hyphens.
std::string folded(std::string_view name);

/// The columns that UTF-8 text takes on a terminal.
std::size_t display_width(std::string_view text);

}  // namespace flsh::io
