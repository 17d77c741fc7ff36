#pragma once

#include <array>
#include <string_view>

namespace flsh::io {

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

}  // namespace flsh::io
