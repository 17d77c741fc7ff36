#include "io/table/schema_doubts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "io/text/message.hpp"
#include "io/text/unicode.hpp"

namespace flsh::io {
namespace {

/// Whether a column of this name is likelier to tell rows apart, or to classify them, than to hold values.
bool is_name_of_labels(std::string_view name) {
  constexpr std::array<std::string_view, 9> kNames = {"id",    "index", "idx",    "row",      "key",
                                                      "label", "class", "target", "unnamed:0"};
  return name.ends_with("_id") || std::ranges::find(kNames, folded(name)) != kNames.end();
}

/// Whether the row's values are whole numbers that rise in steps of one.
bool counts_up(const SampleRow& row, const Selection& selection) {
  std::optional<int> before;
  for (const Field& field : selection.fields) {
    const std::optional<int> number = parse_plain_integer<int>(row.cell(field.column));
    if (!number || (before && *number - std::int64_t{1} != *before)) return false;
    before = number;
  }
  return true;
}

}  // namespace

std::string doubt_about_numbers(const Schema& schema) {
  for (const std::string& reference : schema.request->references()) {
    if (std::string doubt = schema.columns.doubt_about(reference); !doubt.empty()) return doubt;
  }
  return {};
}

void check_column_names(Schema& schema, const std::string& file) {
  if (const std::string doubt = doubt_about_numbers(schema); !doubt.empty())
    schema.warnings.push_back({Misreading::numbered_name, fmt::format("{}: {}", file, doubt)});
  const std::vector<Field>& fields = schema.selection.fields;
  if (!schema.request->is_wide || !schema.request->takes_other_columns() || fields.size() < 2) return;
  // Labels stand at either end. In between, a name such as "class" is likelier a word that is counted.
  for (const std::size_t column : {fields.front().column, fields.back().column}) {
    if (!is_name_of_labels(schema.columns.name(column))) continue;
    schema.warnings.push_back(
        {Misreading::label_as_value,
         fmt::format("{}: {} is read as one of each item's values; make it a key with --by, or name the "
                     "values with --columns",
                     file, schema.columns.describe(column))});
  }
}

void check_lack_of_header(Schema& schema, const Sample& sample, const SampleRow& first,
                          const Dialect& dialect, const std::string& file) {
  constexpr std::size_t kFewestCounted = 3;
  const Selection& selection = schema.selection;
  const ColumnRequest& request = *schema.request;
  const auto is_counting = [&](const SampleRow& row) { return counts_up(row, selection); };
  if (!dialect.header && !request.reads_words() && selection.fields.size() >= kFewestCounted &&
      &first != &sample.rows().back() && first.cell(selection.fields[0].column) == "1" &&
      is_counting(first) && std::ranges::count_if(sample.rows(), is_counting) == 1) {
    schema.warnings.push_back(
        {Misreading::header_as_data,
         fmt::format("{}, line {}: {} is read as data, but may number the columns; give --header yes or "
                     "--header no",
                     file, first.start.lines + 1, excerpt(first.text))});
  }
  const std::optional<SampleRow>& comment = sample.commented_header();
  if (!dialect.comments && request.reads_texts() && selection.fields[0].column == 0 && comment &&
      sample.fits(*comment)) {
    schema.warnings.push_back(
        {Misreading::row_as_comment,
         fmt::format("{}, line {}{}", file, comment->start.lines + 1, kSkippedFullRow)});
  }
}

}  // namespace flsh::io
