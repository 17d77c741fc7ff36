// What a RowBuilder says about a row that it cannot read, and which way out it advises.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "io/table/labels.hpp"
#include "io/table/row_builder.hpp"
#include "io/table/schema_doubts.hpp"
#include "io/text/affixes.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

/// Such as <5, (7), $12, 40% or 1.2s. Such cells tend to hold the extreme values, or to share a unit.
bool is_number_with_sign_or_unit(std::string_view text) {
  const bool has_sign =
      take_prefix(text, {"<=", ">=", "<", ">", "\u2264", "\u2265", "~", "(", "$", "\u20AC", "\u00A3"});
  const std::size_t end = text.find_last_of("0123456789") + 1;
  return (has_sign || end < text.size()) && is_number(trimmed(text.substr(0, end)));
}

}  // namespace

void RowBuilder::reject_time(std::size_t column, TimeStatus status) {
  const std::string place = place_of(column, cell(column));
  switch (status) {
    case TimeStatus::year_not_first:
      return reject(Severity::doubt,
                    place +
                        " does not start with its year, and such dates can be read two ways, "
                        "day or month first; give --dates day-first or --dates month-first");
    case TimeStatus::named_zone:
      return reject(
          Severity::doubt,
          place + " names its zone, and such names can be read two ways; write an offset such as -05:00");
    case TimeStatus::rounded:
      return reject(Severity::doubt, place + " has lost digits of its Unix time; save it as a whole number");
    default:
      return reject(Severity::bad_row, place + " is not a time such as 2024-01-31T09:30:00Z, or a Unix time");
  }
}

void RowBuilder::reject_number(const Field& field, std::string_view text, NumberStatus status) {
  const std::string place = place_of(field.column, text);
  switch (status) {
    case NumberStatus::ok: return reject(Severity::bad_row, place + " is negative, and a weight cannot be");
    case NumberStatus::infinite:
      if (is_name_of_cumulative_bounds(schema_.columns.name(field.column)))
        return reject(Severity::lost_data,
                      fmt::format("{} looks like the last bound of {}", place, kCumulativeCountsAdvice));
      return reject(Severity::bad_row, place + " is not finite");
    case NumberStatus::missing:
      return reject(Severity::bad_row,
                    place + " is a missing value, and this kind of item needs every number");
    case NumberStatus::ambiguous:
      return reject(Severity::doubt,
                    place + " can be read two ways; name the decimal mark with --decimal . or --decimal ,");
    case NumberStatus::other_mark:
      return reject(schema_.numbers.is_evident ? Severity::lost_data : Severity::doubt,
                    fmt::format("{} is not a number with the decimal mark \"{}\"; --decimal sets it", place,
                                schema_.numbers.format.mark));
    case NumberStatus::unreadable: return reject_unreadable(field, text);
  }
}

void RowBuilder::reject_unreadable(const Field& field, std::string_view text) {
  const std::string place = place_of(field.column, text);
  if (field.rule == CellRule::bin_range && is_positive_infinity(text))
    return reject(Severity::lost_data,
                  fmt::format("{} looks like the last bound of {}", place, kCumulativeCountsAdvice));
  const std::string fault = fmt::format("{} is not {}", place, wanted_in_cell(field.rule));
  // A label without a digit, such as "Total" or "unknown", has no place on the axis, so its row can go.
  const bool has_digit = std::ranges::any_of(text, is_digit);
  if (field.rule == CellRule::bin_range && has_digit) {
    return reject(Severity::lost_data, fault +
                                           "; write the bands so, or add two columns of their edges and give "
                                           "--bin LOWER,UPPER");
  }
  if (field.rule == CellRule::level && has_digit)
    return reject(Severity::lost_data, fault + "; write it as 0.99, p99 or 99%");
  const std::vector<FieldRequest>& requests = schema_.request->fields;
  if (Time time; requests.back().option == "--x" && field.column == selection_.fields.back().column &&
                 parse_time(text, schema_.numbers.format, time, schema_.dates) != TimeStatus::unreadable) {
    return reject(
        Severity::lost_data,
        fmt::format("{}; for a curve of each day, with time counted from its start, add {}:1d to --by", fault,
                    printable(requests.back().columns[0])));
  }
  const std::string advice = advice_on_text();
  if (is_number_with_sign_or_unit(text))
    return reject(Severity::lost_data, fault + advice + "; write every value as a plain number, in one unit");
  // Where the columns or the header were misjudged, skipping rows would only hide that.
  reject(advice.empty() || skip_bad_ ? Severity::bad_row : Severity::lost_data, fault + advice);
}

// Text in the very first row is likelier a column or a header that was misjudged than a typing error.
std::string RowBuilder::advice_on_text() const {
  if (!is_first_ || report_.rows > 0) return "";
  if (const std::string doubt = doubt_about_numbers(schema_); !doubt.empty()) return " (" + doubt + ")";
  std::vector<std::string_view> advice;
  if (schema_.request->takes_other_columns()) {
    // Only --by-column takes all the other columns of a table that is not wide.
    if (!schema_.request->is_wide) return " (name the columns of the items with --columns)";
    advice.emplace_back("name keys with --by, and numbers with --value or --columns");
  }
  if (!schema_.columns.has_names()) advice.emplace_back("if it is a name, give --header yes");
  if (schema_.request->fields.size() == 1 && schema_.request->fields[0].rule <= CellRule::number_or_missing)
    advice.emplace_back("for tokens give --kind sets, and for texts --text");
  return advice.empty() ? "" : fmt::format(" ({})", fmt::join(advice, "; "));
}

std::string RowBuilder::place_of(std::size_t column, std::string_view text) const {
  return fmt::format(", {}: {}", schema_.columns.describe(column), excerpt(text));
}

void RowBuilder::reject(Severity severity, std::string text, bool may_be_note) {
  if (report_.error) return;
  BadRow row = {remark(std::move(text)), severity};
  const NoteLook look =
      may_be_note && !schema_.is_json() ? look_as_note(cells_, schema_.columns.count()) : NoteLook::none;
  if (look != NoteLook::none) {
    report_.possible_notes.push_back({std::move(row), look, report_.rows, excerpt(cells_[0])});
  } else if (row.stops_run(skip_bad_)) {
    report_.error = std::move(row);
  } else {
    if (severity == Severity::lost_data && !report_.lost_data) report_.lost_data = row.fault;
    if (report_.bad_rows++ == 0) report_.bad_row = std::move(row.fault);
  }
}

}  // namespace flsh::io
