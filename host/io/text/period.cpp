#include "io/text/period.hpp"

#include <charconv>
#include <chrono>

namespace flsh::io {
namespace {

constexpr std::int64_t kDaySeconds = 86'400;

std::int64_t multiple_below(std::int64_t number, std::int64_t step) {
  return number - (number % step + step) % step;
}

std::int64_t start_of_months(std::int64_t seconds, std::int64_t count) {
  using namespace std::chrono;
  // The calendar repeats every 400 years. Setting whole cycles aside keeps any time within chrono's years.
  constexpr std::int64_t kCycleSeconds = 146'097 * kDaySeconds;
  constexpr std::int64_t kCycleMonths = 4'800;
  const std::int64_t cycles = seconds / kCycleSeconds;
  const year_month_day date(floor<days>(sys_seconds(std::chrono::seconds(seconds % kCycleSeconds))));
  const std::int64_t first = multiple_below(
      cycles * kCycleMonths + std::int64_t{12} * static_cast<int>(date.year()) + unsigned{date.month()} - 1,
      count);
  const sys_days start((year(0) / January + months(first % kCycleMonths)) / 1);
  return first / kCycleMonths * kCycleSeconds + sys_seconds(start).time_since_epoch().count();
}

}  // namespace

std::optional<Period> Period::parse(std::string_view text) {
  constexpr std::int64_t kMost = 100'000;
  std::int64_t count = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc() || count < 1 || count > kMost) return std::nullopt;
  const std::string_view unit = text.substr(static_cast<std::size_t>(stop - text.data()));
  if (unit == "s") return Period(Unit::second, count);
  if (unit == "m" || unit == "min") return Period(Unit::second, 60 * count);
  if (unit == "h") return Period(Unit::second, 3600 * count);
  if (unit == "d") return Period(Unit::second, kDaySeconds * count);
  if (unit == "w") return Period(Unit::week, count);
  if (unit == "mo") return Period(Unit::month, count);
  if (unit == "y") return Period(Unit::month, 12 * count);
  return std::nullopt;
}

std::int64_t Period::start_of(std::int64_t seconds) const {
  if (unit_ == Unit::second) return multiple_below(seconds, count_);
  if (unit_ == Unit::month) return start_of_months(seconds, count_);
  constexpr std::int64_t kFirstMonday = 4 * kDaySeconds;
  return kFirstMonday + multiple_below(seconds - kFirstMonday, 7 * kDaySeconds * count_);
}

}  // namespace flsh::io
