#include "io/table/columns.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <optional>

#include "flsh/error.hpp"
#include "io/table/labels.hpp"
#include "io/text/affixes.hpp"
#include "io/text/key.hpp"
#include "io/text/message.hpp"
#include "io/text/unicode.hpp"

namespace flsh::io {
namespace {

std::optional<std::size_t> column_number(std::string_view reference) {
  return parse_plain_integer<std::size_t>(trimmed(reference));
}

/// "2" of "[2]", which can only be a name. Any other reference stays as it is.
std::string_view without_brackets(std::string_view reference) {
  std::string_view number = reference;
  const bool has_them = take_prefix(number, {"["}) && take_suffix(number, {"]"}) && column_number(number);
  return has_them ? number : reference;
}

std::vector<std::size_t> positions_of(const std::vector<std::string>& names, const std::string& name) {
  std::vector<std::size_t> positions;
  for (std::size_t i = 0; i < names.size() && !name.empty(); ++i) {
    if (names[i] == name) positions.push_back(i);
  }
  return positions;
}

std::string key_name(const Columns& columns, std::size_t column, const std::string& reference) {
  // As the user spelt it, so that the output does not depend on how a file does.
  if (!columns.named(reference).empty() && without_brackets(reference) == reference)
    return key_cell(reference);
  return columns.name(column).empty() ? fmt::format("column{}", column + 1)
                                      : std::string(columns.name(column));
}

/// Reads "time:1h" as a column and a period, unless a column has that very name.
void add_key_column(Selection& selection, const Columns& columns, std::string reference,
                    std::string_view context) {
  std::optional<Period> period;
  const std::size_t colon = reference.rfind(':');
  if (colon != reference.npos && colon > 0 && columns.named(reference).empty()) {
    const std::string length = reference.substr(colon + 1);
    period = Period::parse(length);
    if (period) {
      reference.resize(colon);
    } else if (columns.has(reference.substr(0, colon))) {
      throw UsageError(
          fmt::format("--by takes a list of columns; after a colon comes a period such as 30s, 5min, 1h, 1d, "
                      "1w, 3mo or 1y, not {}",
                      excerpt(length)));
    }
  }
  selection.keys.push_back(columns.find(reference, context));
  selection.key_names.push_back(key_name(columns, selection.keys.back(), reference));
  selection.key_periods.push_back(period);
}

void add_filter(std::vector<Filter>& filters, std::size_t column, std::string_view text) {
  auto filter = std::ranges::find(filters, column, &Filter::column);
  if (filter == filters.end()) filter = filters.insert(filter, {column, {}});
  filter->texts.push_back(key_cell(text));
}

void add_other_columns(Selection& selection, std::size_t count, CellRule rule) {
  std::vector<bool> is_used(count);
  for (const std::size_t column : selection.keys) is_used[column] = true;
  for (const Filter& filter : selection.filters) is_used[filter.column] = true;
  for (const Field& field : selection.fields) is_used[field.column] = true;
  for (std::size_t column = 0; column < count; ++column) {
    if (!is_used[column]) selection.fields.push_back({column, rule});
  }
}

}  // namespace

std::vector<std::string> ColumnRequest::references() const {
  std::vector<std::string> all = keys;
  for (const FieldRequest& field : fields) all.insert(all.end(), field.columns.begin(), field.columns.end());
  for (const Condition& condition : conditions) all.push_back(condition.column);
  return all;
}

bool ColumnRequest::takes_other_columns() const {
  return std::ranges::any_of(fields, [](const FieldRequest& f) { return f.columns.empty(); });
}

bool ColumnRequest::has_ragged_rows() const {
  return is_wide && fields[0].rule == CellRule::token &&
         (fields[0].columns.empty() || fields[0].columns.back().ends_with(':'));
}

Columns::Columns(std::span<const std::string_view> names, std::size_t count, bool are_fields)
    : count_(count), are_fields_(are_fields) {
  for (const std::string_view name : names.first(std::min(names.size(), count))) {
    names_.push_back(key_cell(name));
    // Some programs write their header as "#host,delay".
    const std::size_t marks = names_.size() == 1 && names_[0].starts_with('#') ? 1 : 0;
    folded_names_.push_back(folded(std::string_view(names_.back()).substr(marks)));
  }
}

std::string_view Columns::name(std::size_t column) const {
  return column < names_.size() ? names_[column] : std::string_view();
}

std::string Columns::describe(std::size_t column) const {
  if (are_fields_) return name(column).empty() ? "the line" : "the field " + excerpt(name(column));
  if (name(column).empty()) return fmt::format("column {}", column + 1);
  const std::string quoted = excerpt(name(column));
  return fmt::format("column {} ({})", column + 1, quoted.substr(1, quoted.size() - 2));
}

std::vector<std::size_t> Columns::named(std::string_view name) const {
  std::vector<std::size_t> exact = positions_of(names_, key_cell(name));
  // Folding would let "1" find a column named "-1".
  if (!exact.empty() || column_number(name)) return exact;
  if (without_brackets(name) != name) return named(without_brackets(name));
  return positions_of(folded_names_, folded(name));
}

bool Columns::has_single(std::string_view reference) const {
  const std::size_t number = column_number(reference).value_or(0);
  return (number >= 1 && number <= count_) || !named(reference).empty();
}

bool Columns::has(std::string_view reference) const {
  if (has_single(reference)) return true;
  for (std::size_t colon = 0; (colon = reference.find(':', colon)) != reference.npos; ++colon) {
    const std::string_view first = reference.substr(0, colon);
    const std::string_view last = reference.substr(colon + 1);
    if ((first.empty() || has_single(first)) && (last.empty() || has_single(last) || Period::parse(last)))
      return true;
  }
  return false;
}

std::string Columns::listing() const {
  const std::string size = counted(static_cast<std::int64_t>(count_), are_fields_ ? "field" : "column");
  if (are_fields_ && count_ == 1 && names_[0].empty()) return "its lines are not objects, and are read whole";
  const std::string_view advice = are_fields_   ? " in its first records"
                                  : count_ == 1 ? " (if it has more, give --delimiter)"
                                                : "";
  if (names_.empty()) return fmt::format("it has {}{} and no header, so give a number from 1", size, advice);
  constexpr std::size_t kMost = 30;
  std::vector<std::string> shown;
  for (std::size_t i = 0; i < std::min(names_.size(), kMost); ++i) shown.push_back(excerpt(names_[i]));
  return fmt::format("it has {}{}: {}{}", size, advice, fmt::join(shown, ", "),
                     count_ > kMost ? ", ..." : "");
}

std::size_t Columns::find(std::string_view reference, std::string_view context) const {
  const std::vector<std::size_t> matches = named(reference);
  if (matches.size() == 1) return matches[0];
  if (matches.size() > 1) {
    throw UsageError(fmt::format("{} has two columns named {}; give the number, {} or {}", context,
                                 excerpt(reference), matches[0] + 1, matches[1] + 1));
  }
  const std::size_t number = column_number(reference).value_or(0);
  if (number >= 1 && number <= count_) return number - 1;
  throw UsageError(fmt::format("{} has no {} {}; {}", context, are_fields_ ? "field" : "column",
                               excerpt(reference), listing()));
}

std::string Columns::doubt_about(std::string_view reference) const {
  const std::size_t colon = reference.find(':');
  if (colon != reference.npos) {
    if (has_single(reference)) return {};
    const std::string first = doubt_about(reference.substr(0, colon));
    const std::string_view last = reference.substr(colon + 1);
    return first.empty() && column_number(last) ? doubt_about(last) : first;
  }
  const std::size_t number = column_number(reference).value_or(0);
  if (number < 1 || number > count_) return {};
  const std::vector<std::size_t> matches = named(reference);
  if (matches.size() != 1 || matches[0] + 1 == number) return {};
  return fmt::format(
      "{0} matched the column named \"{0}\", which is column {1}; write 0{0} for {2}, or [{0}] for the name",
      trimmed(reference), matches[0] + 1, describe(number - 1));
}

std::vector<std::size_t> Columns::find_range(std::string_view reference, std::string_view context) const {
  std::size_t colon = reference.find(':');
  if (colon == reference.npos || has_single(reference)) return {find(reference, context)};
  // Names such as 09:30 hold colons of their own.
  for (std::size_t at = colon; at != reference.npos; at = reference.find(':', at + 1)) {
    if (has_single(reference.substr(0, at))) colon = at;
  }
  const std::size_t first = colon == 0 ? 0 : find(reference.substr(0, colon), context);
  const std::size_t last =
      colon + 1 == reference.size() ? count_ - 1 : find(reference.substr(colon + 1), context);
  if (first > last) {
    throw UsageError(fmt::format("{} has {} after {}, so the range {} is empty", context, describe(first),
                                 describe(last), excerpt(reference)));
  }
  std::vector<std::size_t> range(last - first + 1);
  std::iota(range.begin(), range.end(), first);
  return range;
}

std::size_t Selection::numbers_in_row() const {
  std::size_t count = 0;
  for (const Field& field : fields) count += numbers_in_cell(field.rule);
  return count;
}

Selection select_columns(const ColumnRequest& request, const Columns& columns, std::string_view file) {
  const auto context = [&](std::string_view option) { return fmt::format("{}: {}", option, file); };
  const auto meant = [&](const std::string& reference) -> const std::string& {
    const auto named = request.names_of_numbers.find(reference);
    const bool is_here = named != request.names_of_numbers.end() && columns.named(named->second).size() == 1;
    return is_here ? named->second : reference;
  };
  Selection selection;
  for (const std::string& reference : request.keys)
    add_key_column(selection, columns, meant(reference), context("--by"));
  for (const Condition& condition : request.conditions) {
    add_filter(selection.filters, columns.find(meant(condition.column), context("--where")), condition.text);
  }
  for (const FieldRequest& field : request.fields) {
    if (field.columns.empty()) add_other_columns(selection, columns.count(), field.rule);
    for (const std::string& reference : field.columns) {
      const std::vector<std::size_t> range = columns.find_range(meant(reference), context(field.option));
      if (field.is_single && range.size() > 1)
        throw UsageError(
            fmt::format("{} takes one column here, not the range {}", field.option, excerpt(reference)));
      for (const std::size_t column : range) selection.fields.push_back({column, field.rule});
    }
  }
  for (std::size_t key = 0; key < selection.keys.size() && request.counts_time_in_buckets; ++key) {
    Field& last = selection.fields.back();
    if (selection.key_periods[key] && selection.keys[key] == last.column) last.rule = CellRule::time;
  }
  return selection;
}

}  // namespace flsh::io
