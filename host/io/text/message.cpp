#include "io/text/message.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "flsh/error.hpp"
#include "io/text/unicode.hpp"

namespace flsh::io {
namespace {

bool steers_terminal(char32_t value) {
  const bool is_control = value < 0x20 || (value >= 0x7F && value < 0xA0);
  // The separators of lines and paragraphs, and the marks that change the direction of text.
  const bool reorders = (value >= 0x2028 && value <= 0x202E) || (value >= 0x2066 && value <= 0x2069);
  return is_control || reorders;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const CodePoint point = first_code_point(text);
    if (point.size != 0 && !steers_terminal(point.value)) {
      out += text.substr(0, point.size);
    } else if (point.size > 1) {
      out += fmt::format("\\u{:04x}", static_cast<std::uint32_t>(point.value));
    } else if (const std::size_t named = std::string_view("\t\n\r").find(text[0]); named < 3) {
      out += {'\\', "tnr"[named]};
    } else {
      out += fmt::format("\\x{:02x}", static_cast<unsigned char>(text[0]));
    }
    text.remove_prefix(std::max<std::size_t>(point.size, 1));
  }
  return out;
}

std::string excerpt(std::string_view text) {
  constexpr int kLongest = 60;
  std::size_t size = 0;
  for (int i = 0; i < kLongest && size < text.size(); ++i) {
    size += std::max<std::size_t>(first_code_point(text.substr(size)).size, 1);
  }
  return fmt::format("\"{}{}\"", printable(text.substr(0, size)), size < text.size() ? "..." : "");
}

void throw_system_error(std::string_view action, std::string_view name) {
  const std::string cause = std::generic_category().message(errno);
  throw DataError(fmt::format("cannot {} {}: {}", action, name, cause));
}

}  // namespace flsh::io
