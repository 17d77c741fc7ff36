#include "io/table/schema.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "flsh/error.hpp"
#include "io/json/rows.hpp"
#include "io/limits.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

/// A ragged row needs no more than the cells that name it.
std::size_t count_naming_cells(const Selection& selection) {
  std::size_t count = 1;
  for (const std::size_t column : selection.keys) count = std::max(count, column + 1);
  for (const Filter& filter : selection.filters) count = std::max(count, filter.column + 1);
  return count;
}

/// The columns up to the last that has a name or, in the sample, a value.
std::size_t count_used_columns(const Sample& sample, const TableStart& start) {
  if (start.header == nullptr) return sample.used_width();
  std::size_t count = used_cells(start.header->cells);
  for (const SampleRow& row : sample.rows()) {
    const bool is_below = row.start.lines > start.header->start.lines;
    if (is_below && row.cells.size() == start.header->cells.size())
      count = std::max(count, used_cells(row.cells));
  }
  return count;
}

/// pandas and R write row labels first, under an empty name. As numbers they would pass for a coordinate.
void refuse_row_labels(const Schema& schema, const std::string& file) {
  const Columns& columns = schema.columns;
  if (schema.selection.fields.empty())
    throw UsageError(fmt::format("{} has no column left for values", file));
  if (schema.selection.fields[0].column != 0 || !columns.name(0).empty() || columns.name(1).empty()) return;
  // Where a column is named 1, the first is still number 01.
  const auto by_number = [&](std::size_t number) {
    const std::string text = fmt::to_string(number);
    return columns.named(text).empty() ? text : "0" + text;
  };
  throw DataError(fmt::format(
      "{0}: column 1 has no name, so it may hold row labels; give --by {1} if so, or else --columns {1}:{2}",
      file, by_number(1), by_number(columns.count())));
}

void note_guesses(const Sample& sample, const TableStart& start, bool header_is_guessed,
                  const std::string& file, const ReadContext& context) {
  const auto titles = std::ranges::count_if(
      sample.rows(), [&](const SampleRow& row) { return row.start.lines < start.first->start.lines; });
  if (titles > 0) {
    context.note(fmt::format("{}: the table starts on line {}; skipped {} above it, from {}", file,
                             start.first->start.lines + 1, counted(titles, "line"),
                             excerpt(sample.rows().front().text)));
  }
  if (header_is_guessed) {
    context.note(fmt::format("{}: took line {} as the header; if it is data, give --header no", file,
                             start.header->start.lines + 1));
  }
}

}  // namespace

std::optional<Schema> read_schema(Input& input, const Dialect& dialect, const ColumnRequest& request,
                                  const ReadContext& context) {
  const std::string& file = input.name();
  begin_text(input, dialect.encoding);
  const Head head = peek_head(input);
  if (dialect.delimiter != kNoDelimiter && is_json(head.text.view(), file))
    return json_schema(head, dialect, request, file, context);
  const Sample sample = detect_delimiter(head, dialect, request, file);
  if (sample.rows().empty()) {
    const std::string_view text = head.text.view();
    const auto lines = std::max(std::ranges::count(text, '\n'), std::ranges::count(text, '\r'));
    if (head.is_whole_file && lines <= limits::kPreambleLines) return std::nullopt;
    throw DataError(fmt::format("{} has no table within the limit of its first {} lines or 1 MiB", file,
                                with_commas(limits::kPreambleLines)));
  }

  const TableStart start = detect_start(sample, dialect, request, file);
  const Position data = start.header ? start.header->end : start.first->start;
  const std::size_t used = std::max<std::size_t>(count_used_columns(sample, start), 1);
  // Without a header, a last column that is empty throughout the sample may be filled further down.
  const bool keeps_empty_columns = start.header == nullptr && !request.takes_other_columns();
  const bool is_ragged = request.has_ragged_rows();
  const std::vector<std::string_view> names =
      start.header ? start.header->cells : std::vector<std::string_view>();

  Schema schema(Columns(names, keeps_empty_columns || is_ragged ? sample.width() : used), request, head);
  schema.delimiter = sample.delimiter();
  schema.dates = dialect.dates;
  schema.alignment = sample.alignment();
  schema.lines_above = data.lines;
  schema.selection = select_columns(request, schema.columns, file);
  schema.fewest_cells = is_ragged ? count_naming_cells(schema.selection) : used;
  schema.numbers = detect_number_format(head, data, schema.delimiter, dialect, schema.selection);
  if (!std::ranges::all_of(names, is_number)) schema.header_text = start.header->text;
  if (request.takes_other_columns()) refuse_row_labels(schema, file);

  const bool header_is_guessed = start.header && !dialect.header && !needs_names(sample, request);
  const bool holds_labels = request.header_use == HeaderUse::labels;
  note_guesses(sample, start, header_is_guessed && !holds_labels, file, context);
  if (header_is_guessed && holds_labels) {
    context.note(fmt::format("{}: took line {}, {}, as the header that this kind of table needs", file,
                             start.header->start.lines + 1, excerpt(start.header->text)));
  }
  if (is_ragged && schema.delimiter.is_spaces() && !dialect.delimiter)
    context.note(file + ": took spaces to part the tokens; if they do not, give --delimiter");
  if (request.may_be_lines() && schema.columns.count() > 1 && !dialect.delimiter) {
    context.note(fmt::format("{}: took the texts to end at {}; for whole lines, give --delimiter none", file,
                             excerpt({&schema.delimiter.byte, 1})));
  }
  input.skip(data.bytes);
  return schema;
}

}  // namespace flsh::io
