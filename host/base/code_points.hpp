#pragma once

// The characters of UTF-8 text, and their letter case.

#include <clocale>
#include <cstddef>
#include <cwctype>
#include <string>
#include <string_view>

namespace flsh {

struct CodePoint {
  char32_t value = 0;
  /// Its length in bytes; 0 where the text is not UTF-8.
  std::size_t size = 0;
};

/// The text must not be empty.
inline CodePoint first_code_point(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, 1};
  const std::size_t size = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < size) return {};
  char32_t value = lead & (0x7FU >> size);
  for (std::size_t i = 1; i < size; ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    if ((byte & 0xC0) != 0x80) return {};
    value = value << 6 | (byte & 0x3FU);
  }
  const bool is_overlong = (size == 3 && value < 0x800) || (size == 4 && value < 0x10000);
  if (is_overlong || value > 0x10FFFF || (value >= 0xD800 && value <= 0xDFFF)) return {};
  return {value, size};
}

/// Unlike std::tolower(), it does not depend on the locale.
constexpr char ascii_lower(char byte) {
  return byte >= 'A' && byte <= 'Z' ? static_cast<char>(byte - 'A' + 'a') : byte;
}

inline void append_utf8(std::string& out, char32_t value) {
  if (value < 0x80) {
    out += static_cast<char>(value);
    return;
  }
  const int trailing = value < 0x800 ? 1 : value < 0x10000 ? 2 : 3;
  out += static_cast<char>((0xFF80U >> trailing) | (value >> (6 * trailing)));
  for (int i = trailing - 1; i >= 0; --i) out += static_cast<char>(0x80 | ((value >> (6 * i)) & 0x3F));
}

/// Character classes that do not depend on the user's locale; null where the system has none.
inline locale_t unicode_locale() {
  static const locale_t locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  return locale;
}

inline char32_t lower_case(char32_t value) {
  if (value < 0x80) return ascii_lower(static_cast<char>(value));
  return unicode_locale() ? static_cast<char32_t>(towlower_l(value, unicode_locale())) : value;
}

/// A name without what people vary: letter case, spaces, underscores and hyphens. Bytes that are not UTF-8
/// stay as they are.
inline std::string folded_utf8(std::string_view name) {
  constexpr std::u32string_view kIgnored = U" \t\r\n_-\u00A0\uFEFF";
  std::string out;
  while (!name.empty()) {
    const CodePoint point = first_code_point(name);
    if (point.size == 0) {
      out += name.front();
    } else if (kIgnored.find(point.value) == std::u32string_view::npos) {
      append_utf8(out, lower_case(point.value));
    }
    name.remove_prefix(point.size == 0 ? 1 : point.size);
  }
  return out;
}

}  // namespace flsh
