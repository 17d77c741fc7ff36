#include "io/table/time_styles.hpp"

#include <fmt/format.h>

#include "flsh/error.hpp"

namespace flsh::io {

void TimeStyles::add(TimeStyle style, const std::string& cell) {
  if (first(style).empty()) firsts_[static_cast<std::size_t>(style)] = cell;
}

void TimeStyles::require_one_reading() const {
  using enum TimeStyle;
  if (!first(unix_time_or_date).empty() && first(unix_time).empty()) {
    throw DataError(
        first(unix_time_or_date) +
        " can be read two ways, as a Unix time or as a date; give --dates unix, --dates year-first "
        "for such as 20240131, or --dates spreadsheet for a count of days");
  }
  const std::string& absolute = first(zoned).empty() ? first(unix_time) : first(zoned);
  if (!first(local).empty() && !absolute.empty()) {
    throw DataError(fmt::format(
        "{} can be read two ways, as UTC or as local time, since others have a zone ({}); give every time a "
        "zone, or none",
        first(local), absolute));
  }
}

}  // namespace flsh::io
