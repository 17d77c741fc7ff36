#include "io/text/number.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "io/text/affixes.hpp"

namespace flsh::io {
namespace {

char opposite(char mark) { return mark == '.' ? ',' : '.'; }

/// Removes a mark that stands between thousands but never before a fraction: a no-break or thin space, or an
/// apostrophe.
bool take_group_mark(std::string_view& text) {
  return take_prefix(text, {"\u00A0", "\u202F", "\u2009", "'", "\u2019"});
}

struct Reading {
  double value = 0;
  /// Whether the opposite of the decimal mark stood between thousands.
  bool is_grouped = false;
};

/// Reads UTF-8 text with one decimal mark.
std::optional<Reading> read_with_mark(std::string_view text, char mark) {
  std::string plain;
  if (take_prefix(text, {"-", "\u2212", "\u2013", "\uFF0D"})) {
    plain = "-";
  } else if (text.starts_with('+')) {
    text.remove_prefix(1);
  }
  if (text.empty() || text[0] == '-') return std::nullopt;

  Reading reading;
  std::size_t digits = count_digits(text);
  const bool may_group = digits >= 1 && digits <= 3 && text[0] != '0';
  while (may_group) {
    std::string_view next = text.substr(digits);
    const bool by_opposite = next.starts_with(opposite(mark));
    if (by_opposite) next.remove_prefix(1);
    if (!(by_opposite || take_group_mark(next)) || count_digits(next) != 3) break;
    // No program groups the digits before an exponent.
    if (next.find_first_of("eE") != std::string_view::npos) break;
    reading.is_grouped = reading.is_grouped || by_opposite;
    plain += text.substr(0, digits);
    text = next;
    digits = 3;
  }
  plain += text;

  const char* const end = plain.data() + plain.size();
  const fast_float::parse_options options(fast_float::chars_format::general, mark);
  const auto [stop, error] = fast_float::from_chars_advanced(plain.data(), end, reading.value, options);
  if (stop != end || error == std::errc::invalid_argument || std::isnan(reading.value)) return std::nullopt;
  return reading;
}

/// Returns the cell as trimmed UTF-8, which may live in `storage`.
std::string_view as_utf8(std::string_view cell, std::string& storage) {
  if (is_ascii(cell)) return trimmed(cell);
  storage = decoded(cell);
  return trimmed(storage);
}

}  // namespace

bool is_missing(std::string_view cell) {
  constexpr std::array<std::string_view, 6> kWords = {"", "na", "n/a", "nan", "null", "\\n"};
  const auto same_letter = [](char in_cell, char lower) { return ascii_lower(in_cell) == lower; };
  return std::ranges::any_of(kWords, [&](auto word) { return std::ranges::equal(cell, word, same_letter); });
}

bool is_number(std::string_view cell) {
  if (parse_plain_number(cell)) return true;
  std::string storage;
  const std::string_view text = as_utf8(cell, storage);
  return read_with_mark(text, '.') || read_with_mark(text, ',');
}

MarkEvidence mark_evidence(std::string_view cell) {
  if (cell.find_first_of(".,") == std::string_view::npos) return {};
  std::string storage;
  const std::string_view text = as_utf8(cell, storage);
  const std::optional<Reading> by_point = read_with_mark(text, '.');
  const std::optional<Reading> by_comma = read_with_mark(text, ',');
  if (by_point && !by_comma) return {'.', by_point->is_grouped};
  if (by_comma && !by_point) return {',', by_comma->is_grouped};
  return {};
}

std::optional<double> parse_plain_number(std::string_view text) {
  double value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = fast_float::from_chars(text.data(), end, value);
  if (stop != end || error != std::errc() || !std::isfinite(value)) return std::nullopt;
  return value;
}

NumberStatus parse_written_number(std::string_view cell, const NumberFormat& format, double& value) {
  std::string storage;
  const std::string_view text = as_utf8(cell, storage);
  if (is_missing(text)) return NumberStatus::missing;
  const std::optional<Reading> reading = read_with_mark(text, format.mark);
  const std::optional<Reading> rival = read_with_mark(text, opposite(format.mark));
  if (!reading) return rival ? NumberStatus::other_mark : NumberStatus::unreadable;
  if (!std::isfinite(reading->value)) return NumberStatus::infinite;
  const bool is_trusted = reading->is_grouped ? format.trusts_grouping : format.trusts_mark;
  if (rival && rival->value != reading->value && !is_trusted) return NumberStatus::ambiguous;
  value = reading->value;
  return NumberStatus::ok;
}

NumberStatus parse_number_in_label(std::string_view text, const NumberFormat& format, double& value) {
  const NumberStatus status = parse_number(text, format, value);
  return status == NumberStatus::other_mark ? parse_number(text, {opposite(format.mark), true, true}, value)
                                            : status;
}

}  // namespace flsh::io
