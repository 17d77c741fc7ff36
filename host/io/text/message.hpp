#pragma once

#include <string>
#include <string_view>

#include "base/counted.hpp"

namespace flsh::io {

/// The text with escapes such as \x1b for whatever could steer a terminal or is not UTF-8.
std::string printable(std::string_view text);

/// A user's text for a message: printable, cut short if it is long, and in quotes.
std::string excerpt(std::string_view text);

using flsh::counted;
using flsh::with_commas;

/// Throws DataError: "cannot `action` `name`: ", then what errno says.
[[noreturn]] void throw_system_error(std::string_view action, std::string_view name);

}  // namespace flsh::io
