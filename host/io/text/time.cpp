#include "io/text/time.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <optional>

#include "io/text/affixes.hpp"

namespace flsh::io {
namespace {

namespace chrono = std::chrono;

/// Takes from `fewest` to `most` digits. Returns -1 if there are fewer.
int take_digits(std::string_view& text, std::size_t fewest, std::size_t most) {
  const std::size_t count = count_digits(text.substr(0, most));
  if (count < fewest) return -1;
  int number = 0;
  for (const char digit : text.substr(0, count)) number = 10 * number + (digit - '0');
  text.remove_prefix(count);
  return number;
}

void skip_spaces(std::string_view& text) {
  while (take_prefix(text, {" ", "\u00A0", "\u202F"})) {
  }
}

std::optional<std::int64_t> seconds_of_date(int year, int month, int day) {
  if (year < 1 || month < 1 || day < 1) return std::nullopt;
  const chrono::year_month_day date = chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return chrono::sys_seconds(chrono::sys_days(date)).time_since_epoch().count();
}

/// From 1, or -1 if there is none.
int take_month_name(std::string_view& text) {
  constexpr std::array<std::string_view, 12> kNames = {"january",   "february", "march",    "april",
                                                       "may",       "june",     "july",     "august",
                                                       "september", "october",  "november", "december"};
  for (int month = 1; month <= 12; ++month) {
    if (take_prefix(text, {kNames[month - 1], kNames[month - 1].substr(0, 3)})) return month;
  }
  return -1;
}

/// 31 Jan 2024, 31/Jan/2024 or January 31, 2024, in seconds.
std::optional<std::int64_t> take_date_in_words(std::string_view& text) {
  const auto skip_separator = [&] { take_prefix(text, {", ", " ", "-", "/"}); };
  int month = take_month_name(text);
  if (month > 0) skip_separator();
  const int day = take_digits(text, 1, 2);
  if (count_digits(text) > 0) return std::nullopt;
  skip_separator();
  if (month < 0) {
    month = take_month_name(text);
    skip_separator();
  }
  return seconds_of_date(take_digits(text, 4, 4), month, day);
}

bool starts_with_day_or_month(std::string_view text) {
  return take_digits(text, 1, 2) > 0 && take_prefix(text, {"/", ".", "-"}) && take_digits(text, 1, 2) > 0 &&
         take_prefix(text, {"/", ".", "-"}) && count_digits(text) >= 2;
}

/// 31.01.2024 or 1/31/24, in seconds. The text starts_with_day_or_month().
std::optional<std::int64_t> take_date_with_year_last(std::string_view& text, bool is_day_first) {
  const int first = take_digits(text, 1, 2);
  text.remove_prefix(1);
  const int second = take_digits(text, 1, 2);
  text.remove_prefix(1);
  const bool is_short = count_digits(text) == 2;
  int year = is_short ? take_digits(text, 2, 2) : take_digits(text, 4, 4);
  // As POSIX reads years of two digits.
  if (is_short) year += year < 69 ? 2000 : 1900;
  return is_day_first ? seconds_of_date(year, second, first) : seconds_of_date(year, first, second);
}

/// 2024-01-31, 2024/1/31, 20240131 or 2024-01, in seconds.
std::optional<std::int64_t> take_date(std::string_view& text) {
  if (count_digits(text) < 4) return take_date_in_words(text);
  const int year = take_digits(text, 4, 4);
  const std::string_view separator = text.substr(0, 1);
  const bool is_parted = take_prefix(text, {"-", "/", "."});
  const int month = take_digits(text, is_parted ? 1 : 2, 2);
  int day = 1;
  if (!(separator == "-" && text.empty()))
    day = !is_parted || take_prefix(text, {separator}) ? take_digits(text, is_parted ? 1 : 2, 2) : -1;
  return seconds_of_date(year, month, day);
}

/// 09:30:15.5, 9:30 pm, 093015 or 09, in whole seconds and their `fraction`.
std::optional<int> take_clock(std::string_view& text, double& fraction) {
  int hour = take_digits(text, 1, 2);
  const auto take_part = [&] {
    return take_prefix(text, {":"}) || count_digits(text) > 0 ? take_digits(text, 2, 2) : 0;
  };
  const int minute = take_part();
  const std::size_t before_seconds = text.size();
  const int second = take_part();
  if (text.size() < before_seconds && take_prefix(text, {".", ","})) {
    const std::size_t digits = count_digits(text);
    fraction = parse_plain_number(std::string("0.").append(text.substr(0, digits))).value_or(0);
    text.remove_prefix(digits);
  }
  skip_spaces(text);
  const bool is_afternoon = take_prefix(text, {"pm"});
  if (is_afternoon || take_prefix(text, {"am"})) {
    if (hour < 1 || hour > 12) return std::nullopt;
    hour = hour % 12 + (is_afternoon ? 12 : 0);
  }
  if (hour < 0 || minute < 0 || minute > 59 || second < 0 || second > 60) return std::nullopt;
  // A leap second belongs to the minute that it ends.
  const int seconds = 3600 * hour + 60 * minute + std::min(second, 59);
  return seconds <= 24 * 3600 ? std::optional(seconds) : std::nullopt;
}

/// Z, UTC, +01, -0500 or +05:30, as the seconds by which it is ahead of UTC.
std::optional<int> zone_offset(std::string_view text) {
  if (text == "z" || text == "utc" || text == "gmt") return 0;
  take_prefix(text, {"utc", "gmt"});
  const bool is_behind = take_prefix(text, {"-", "\u2212"});
  if (!is_behind && !take_prefix(text, {"+"})) return std::nullopt;
  const int hours = take_digits(text, 2, 2);
  const int minutes = take_prefix(text, {":"}) || !text.empty() ? take_digits(text, 2, 2) : 0;
  if (!text.empty() || hours < 0 || hours > 23 || minutes < 0 || minutes > 59) return std::nullopt;
  return (is_behind ? -60 : 60) * (60 * hours + minutes);
}

TimeStatus parse_calendar_time(std::string_view text, DateStyle style, Time& time) {
  const bool is_year_last = starts_with_day_or_month(text);
  if (is_year_last && style != DateStyle::day_first && style != DateStyle::month_first)
    return TimeStatus::year_not_first;
  const std::optional<std::int64_t> date =
      is_year_last ? take_date_with_year_last(text, style == DateStyle::day_first) : take_date(text);
  if (!date) return TimeStatus::unreadable;
  time = {*date, TimeStyle::local};
  if (text.empty()) return TimeStatus::ok;
  const bool is_run_on = style == DateStyle::year_first && is_digit(text[0]);
  if (!is_run_on && !take_prefix(text, {"t", " ", "\u00A0", ":", ","})) return TimeStatus::unreadable;
  skip_spaces(text);
  const std::optional<int> clock = take_clock(text, time.fraction);
  if (!clock) return TimeStatus::unreadable;
  time.seconds += *clock;
  skip_spaces(text);
  if (text.empty()) return TimeStatus::ok;
  if (const std::optional<int> offset = zone_offset(text)) {
    time = {time.seconds - *offset, TimeStyle::zoned, time.fraction};
    return TimeStatus::ok;
  }
  return text.size() >= 2 && text[0] >= 'a' && text[0] <= 'z' ? TimeStatus::named_zone
                                                              : TimeStatus::unreadable;
}

bool may_be_date(std::int64_t number) {
  const auto is_year = [](std::int64_t year) { return year >= kFirstLikelyYear && year <= kLastLikelyYear; };
  // Spreadsheets give these numbers to the days from 1954 to 2064.
  const bool is_spreadsheet_day = number >= 20'000 && number <= 60'000;
  if (is_year(number) || is_spreadsheet_day) return true;
  // The Unix times of 2027 start with 18, and no clock wrote down the hours of the 1800s.
  const bool has_hours = number >= 100'000'000;
  if (number >= 100'000'000'000'000) return false;
  // Drops the seconds, minutes and hours of 20240131093000, and then its day.
  for (; number >= 100'000'000; number /= 100) {
    if (number % 100 > 59) return false;
  }
  if (number >= 1'000'000) {
    if (number % 100 < 1 || number % 100 > 31) return false;
    number /= 100;
  }
  return is_year(number / 100) && !(has_hours && number / 100 < 1970) && number % 100 >= 1 &&
         number % 100 <= 12;
}

/// `fraction` is the part of the number after its decimal mark.
Time unix_time(std::int64_t number, DateStyle given, double fraction = 0) {
  // As seconds, 1e11 is the year 5138; as milliseconds, 1973.
  constexpr std::int64_t kMostSeconds = 100'000'000'000;
  constexpr std::int64_t kLeastSeconds = -10'000'000'000;
  const TimeStyle style = given != DateStyle::unix_time && may_be_date(number) ? TimeStyle::unix_time_or_date
                                                                               : TimeStyle::unix_time;
  while (number >= kMostSeconds || number <= kLeastSeconds) {
    fraction = (static_cast<double>((number % 1000 + 1000) % 1000) + fraction) / 1000;
    number = number / 1000 - (number % 1000 < 0 ? 1 : 0);
  }
  return {number, style, fraction};
}

TimeStatus spreadsheet_time(double days, Time& time) {
  // Spreadsheets count a 29 February in 1900, and end with the year 9999.
  constexpr double kFirstOfMarch1900 = 61;
  constexpr double kEndOfDays = 2'958'466;
  constexpr double kStartOf1970 = 25'569;
  if (days < kFirstOfMarch1900 || days >= kEndOfDays) return TimeStatus::unreadable;
  time = {std::llround((days - kStartOf1970) * 86'400), TimeStyle::local};
  return TimeStatus::ok;
}

}  // namespace

TimeStatus parse_time(std::string_view cell, const NumberFormat& format, Time& time, DateStyle style) {
  if (style == DateStyle::year_first) return parse_calendar_time(lower_case(cell), style, time);
  double number = 0;
  if (style == DateStyle::spreadsheet && parse_number_in_label(cell, format, number) == NumberStatus::ok)
    return spreadsheet_time(number, time);
  // A double would round nanoseconds, perhaps into the next bucket.
  if (const auto whole = parse_plain_integer<std::int64_t>(cell)) {
    time = unix_time(*whole, style);
    return TimeStatus::ok;
  }
  const std::string text = lower_case(cell);
  if (const TimeStatus status = parse_calendar_time(text, style, time); status != TimeStatus::unreadable)
    return status;
  if (parse_number_in_label(text, format, number) != NumberStatus::ok || std::abs(number) > 9e18)
    return TimeStatus::unreadable;
  constexpr std::size_t kTenDigitsAndAMark = 11;
  if (text.find('e') < kTenDigitsAndAMark) return TimeStatus::rounded;
  time = unix_time(static_cast<std::int64_t>(std::floor(number)), style, number - std::floor(number));
  return TimeStatus::ok;
}

std::string iso_time(std::int64_t seconds) {
  const chrono::sys_seconds time{chrono::seconds(seconds)};
  const chrono::sys_days day = chrono::floor<chrono::days>(time);
  const chrono::year_month_day date(day);
  const chrono::hh_mm_ss clock(time - day);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     clock.hours().count(), clock.minutes().count(), clock.seconds().count());
}

}  // namespace flsh::io
