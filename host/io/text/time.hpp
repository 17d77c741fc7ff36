#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "io/text/number.hpp"

namespace flsh::io {

/// A whole number in this range may well be a year.
inline constexpr int kFirstLikelyYear = 1800;
inline constexpr int kLastLikelyYear = 2200;

/// How --dates says to read ambiguous times. All other times are read the same under every style.
enum class DateStyle : std::uint8_t {
  unknown,
  /// 20240131.
  year_first,
  day_first,
  month_first,
  unix_time,
  /// Days since 1899-12-30, with their fractions.
  spreadsheet,
};

/// How a time was written.
enum class TimeStyle : std::uint8_t {
  /// With no zone. It is taken as UTC, so its buckets follow the clock that wrote it.
  local,
  zoned,
  unix_time,
  /// A Unix time that may also be a year, a date such as 20240131, or a spreadsheet's count of days.
  unix_time_or_date,
};

enum class TimeStatus : std::uint8_t {
  ok,
  unreadable,
  /// Such as 01/02/2024.
  year_not_first,
  /// Such as CST, which names several.
  named_zone,
  /// Such as 1.4E+09, as a spreadsheet saves a Unix time.
  rounded,
};

struct Time {
  /// Since 1970 in UTC, rounded down.
  std::int64_t seconds = 0;
  TimeStyle style = TimeStyle::local;
  /// The part of a second that `seconds` leaves out.
  double fraction = 0;
};

/// Reads an ISO 8601 date or one that names its month, with or without a time and a zone, or a Unix time. The
/// size of a Unix time tells whether it counts seconds, milliseconds, microseconds or nanoseconds.
TimeStatus parse_time(std::string_view cell, const NumberFormat& format, Time& time,
                      DateStyle style = DateStyle::unknown);

/// Such as 2024-01-31T09:00:00Z.
std::string iso_time(std::int64_t seconds);

}  // namespace flsh::io
