#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

// Everything on standard error goes through these, which escape control characters. Calls must not overlap.

namespace flsh::cli {

/// One line.
void say(std::string_view message);
void say_warning(std::string_view message);
void say_error(std::string_view message);

/// On a terminal, and once the run has taken a moment, shows a bar until the next message.
/// With a `total` of 0, `done` is shown as bytes.
void show_progress(std::string_view activity, std::int64_t done, std::int64_t total);
void clear_progress();

/// The width of the terminal behind a descriptor, or 0 if there is none.
std::size_t terminal_width(int descriptor);

}  // namespace flsh::cli
