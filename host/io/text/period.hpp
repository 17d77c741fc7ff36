#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace flsh::io {

/// The length of a time bucket.
class Period {
 public:
  /// Reads a count and a unit: s, m or min, h, d, w, mo or y.
  static std::optional<Period> parse(std::string_view text);

  /// The start of the bucket that holds a time, both in seconds since 1970. Buckets of weeks are counted from
  /// a Monday, those of months and years from the year 0, and the others from 1970.
  std::int64_t start_of(std::int64_t seconds) const;

 private:
  enum class Unit : std::uint8_t { second, week, month };

  Period(Unit unit, std::int64_t count) : unit_(unit), count_(count) {}

  Unit unit_;
  std::int64_t count_;
};

}  // namespace flsh::io
