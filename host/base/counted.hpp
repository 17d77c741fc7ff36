#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <string>
#include <string_view>

namespace flsh {

/// "1,143".
inline std::string with_commas(std::int64_t number) { return fmt::to_string(fmt::group_digits(number)); }

/// "1 item", "1,143 items".
inline std::string counted(std::int64_t number, std::string_view noun) {
  const std::string_view plural = noun.ends_with("sh") ? "es" : "s";
  return fmt::format("{} {}{}", with_commas(number), noun, number == 1 ? "" : plural);
}

}  // namespace flsh
