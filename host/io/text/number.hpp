#pragma once

#include <fast_float/fast_float.h>

#include <charconv>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string_view>

namespace flsh::io {

/// How a file writes its numbers.
struct NumberFormat {
  /// The decimal mark: '.' or ','. The other of the two may stand between thousands.
  char mark = '.';
  /// Whether 1.234 (with the mark) is known to be a fraction.
  bool trusts_mark = true;
  /// Whether 1,234 (with the other) is known to be a whole number.
  bool trusts_grouping = false;
};

enum class NumberStatus : std::uint8_t {
  ok,
  missing,
  infinite,
  /// Such as 1,234, where the format does not say which it is.
  ambiguous,
  /// A number only with the other decimal mark.
  other_mark,
  unreadable,
};

/// What a cell shows about the format of its file.
struct MarkEvidence {
  /// The only decimal mark that it can be read with, or 0.
  char mark = 0;
  bool is_grouped = false;
};

/// Whether a cell is empty, NA, N/A, NaN, null or \N, in any letter case.
bool is_missing(std::string_view cell);

/// Whether a cell is a number, finite or not, with either decimal mark.
bool is_number(std::string_view cell);

MarkEvidence mark_evidence(std::string_view cell);

/// A finite number as a program would print it, with nothing around it.
std::optional<double> parse_plain_number(std::string_view text);

/// The integer that the whole text spells in decimal digits, if the type can hold it.
template <class Integer>
std::optional<Integer> parse_plain_integer(std::string_view text) {
  Integer value = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return stop == text.data() + text.size() && error == std::errc() ? std::optional(value) : std::nullopt;
}

/// The slow path of parse_number(), for cells that are not plain numbers.
NumberStatus parse_written_number(std::string_view cell, const NumberFormat& format, double& value);

/// For a number in a label or a header, which programs write with their own decimal mark, not the file's.
/// The status is never `other_mark`.
NumberStatus parse_number_in_label(std::string_view text, const NumberFormat& format, double& value);

/// Reads a trimmed cell. Beside plain numbers it takes a plus or a typeset minus sign, and marks between
/// thousands. `value` is meaningful only if the status is `ok`.
inline NumberStatus parse_number(std::string_view cell, const NumberFormat& format, double& value) {
  const char* const end = cell.data() + cell.size();
  const fast_float::parse_options options(fast_float::chars_format::general, format.mark);
  const auto [stop, error] = fast_float::from_chars_advanced(cell.data(), end, value, options);
  if (stop == end && error == std::errc() && std::isfinite(value)) [[likely]] {
    if (format.trusts_mark || cell.size() < 5 || end[-4] != format.mark) return NumberStatus::ok;
  }
  return parse_written_number(cell, format, value);
}

}  // namespace flsh::io
