#pragma once

#include <cstdint>

namespace flsh::io {

/// What a user says of the times that can be read two ways. Those that cannot are read under any style.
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

}  // namespace flsh::io
