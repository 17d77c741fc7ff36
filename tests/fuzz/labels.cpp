// Dates, periods, bins, levels, numbers and keys. An input's first byte chooses the format of numbers and
// dates, and the rest is one cell.

#include <cmath>

#include "fuzz/targets.hpp"
#include "io/items/ranges.hpp"
#include "io/table/records.hpp"
#include "io/text/bin_range.hpp"
#include "io/text/key.hpp"
#include "io/text/level.hpp"
#include "io/text/message.hpp"
#include "io/text/period.hpp"
#include "io/text/time.hpp"

namespace flsh::fuzz {
namespace {

bool check_time(std::string_view cell, const io::NumberFormat& format, io::DateStyle style) {
  io::Time time;
  if (io::parse_time(cell, format, time, style) != io::TimeStatus::ok) return false;
  for (const char* length : {"7s", "1h", "2w", "3mo", "100000y"}) {
    const std::int64_t start = io::Period::parse(length).value().start_of(time.seconds);
    require(start <= time.seconds, "a bucket starts no later than its times");
  }
  // A zone can move a time out of the years that have four digits.
  const std::string text = io::iso_time(time.seconds);
  if (text.starts_with("0000") || text[4] != '-') return true;
  io::Time again;
  require(io::parse_time(text, format, again) == io::TimeStatus::ok && again.seconds == time.seconds,
          "a time reads back the same");
  return true;
}

bool check_period(std::string_view cell) {
  const std::optional<io::Period> period = io::Period::parse(cell);
  if (period) require(period->start_of(-1) < 0 && period->start_of(1) <= 1, "a bucket holds its times");
  return period.has_value();
}

bool check_bin_range(std::string_view cell, const io::NumberFormat& format) {
  io::BinRange bin;
  if (io::parse_bin_range(cell, format, bin) != io::NumberStatus::ok) return false;
  require(bin.lower <= bin.upper, "a band's bounds are in order");
  require(!io::range_text(bin).empty(), "a band has a name");
  return true;
}

bool check_level(std::string_view cell, const io::NumberFormat& format) {
  io::Level level;
  if (io::parse_level(cell, format, level) != io::NumberStatus::ok) return false;
  require(level.number >= 0 && level.number <= (level.is_fraction ? 1 : 100), "a level is in range");
  return true;
}

void check_number(std::string_view cell, const io::NumberFormat& format) {
  double quickly = 0;
  double slowly = 0;
  const io::NumberStatus status = io::parse_number(cell, format, quickly);
  require(status == io::parse_written_number(cell, format, slowly), "a short cut takes the same numbers");
  if (status != io::NumberStatus::ok) return;
  require(quickly == slowly && std::isfinite(quickly), "a short cut gives the same finite number");
}

void check_key(std::string_view cell) {
  const std::string key = io::key_cell(cell);
  require(io::utf8_size(key) == key.size(), "a key is UTF-8");
  std::string written;
  io::append_csv_cell(written, key);
  const std::vector<std::string> cells = io::split_list(written);
  require(cells.size() == 1 && io::key_cell(cells[0]) == key, "a key reads back the same");
  require(io::excerpt(cell).find_first_of("\x1B\r\n") == std::string::npos, "a message steers no terminal");
}

bool run_labels(std::string_view input) {
  if (input.empty()) return false;
  const io::NumberFormat format = {(input[0] & 1) != 0 ? ',' : '.', (input[0] & 2) == 0, (input[0] & 4) != 0};
  const auto dates = static_cast<io::DateStyle>((input[0] >> 3 & 7) % 6);
  const std::string_view cell = input.substr(1);
  check_number(cell, format);
  check_key(cell);
  return check_time(cell, format, dates) + check_period(cell) + check_bin_range(cell, format) +
             check_level(cell, format) >
         0;
}

std::vector<std::string> label_seeds() {
  std::vector<std::string> seeds;
  for (const char* cell : {"2024-01-31T09:30:15.5+05:30", "2024/1/31 9:30 PM", "20240131T093015Z",
                           "January 31, 2024", "31/Jan/2024:09:30:15 -0500", "1709214310123", "3mo",
                           "0\u20134 years", "(0, 5]", "$1,000.5 to under 2e4", "85 and over", "\u2264 4",
                           "age_0_4", "(65, inf)", "p2.5", "97.5%", "median", "\u22121'234.5"}) {
    seeds.push_back(std::string("0") + cell);
  }
  return seeds;
}

}  // namespace

const Target kLabels = {"dates-and-bands", run_labels, label_seeds};

}  // namespace flsh::fuzz
