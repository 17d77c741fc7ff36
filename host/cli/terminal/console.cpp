#include "cli/terminal/console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <string>

#include "io/text/message.hpp"
#include "io/text/unicode.hpp"

namespace flsh::cli {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

struct ProgressLine {
  Clock::time_point next_drawing = Clock::now() + 250ms;
  /// The columns that it now covers.
  std::size_t width = 0;
};

ProgressLine progress_line;

/// A message that cannot be written is no reason to fail.
void write_error_stream(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

std::string progress_gauge(std::int64_t done, std::int64_t total) {
  if (total <= 0) return fmt::format("{} MB", io::with_commas(done / 1'000'000));
  constexpr int kBarWidth = 24;
  const double share = std::clamp(static_cast<double>(done) / static_cast<double>(total), 0.0, 1.0);
  const std::string filled(static_cast<std::size_t>(share * kBarWidth), '#');
  return fmt::format("[{:-<{}}] {:3}%", filled, kBarWidth, static_cast<int>(100 * share));
}

}  // namespace

void say(std::string_view message) {
  clear_progress();
  write_error_stream(fmt::format("flsh: {}\n", io::printable(message)));
}

void say_warning(std::string_view message) { say(fmt::format("warning: {}", message)); }

void say_error(std::string_view message) { say(fmt::format("error: {}", message)); }

void show_progress(std::string_view activity, std::int64_t done, std::int64_t total) {
  if (Clock::now() < progress_line.next_drawing) return;
  progress_line.next_drawing = Clock::now() + 100ms;
  const std::size_t room = terminal_width(STDERR_FILENO);
  std::string line = progress_gauge(done, total);
  // A line that wrapped could not be drawn over.
  if (line.size() >= room) return;
  const std::string labelled = fmt::format("{} {}", line, io::printable(activity));
  if (io::display_width(labelled) < room) line = labelled;
  const std::size_t width = io::display_width(line);
  write_error_stream(fmt::format("\r{}{:{}}", line, "", std::max(progress_line.width, width) - width));
  progress_line.width = std::max(progress_line.width, width);
}

void clear_progress() {
  if (progress_line.width == 0) return;
  write_error_stream(fmt::format("\r{:{}}\r", "", progress_line.width));
  progress_line.width = 0;
}

std::size_t terminal_width(int descriptor) {
  if (isatty(descriptor) == 0) return 0;
  winsize size = {};
  constexpr std::size_t kUsualWidth = 80;
  return ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : kUsualWidth;
}

}  // namespace flsh::cli
