#include "io/table/schema.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "flsh/error.hpp"
#include "io/json/rows.hpp"
#include "io/limits.hpp"
#include "io/table/schema_doubts.hpp"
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
  if (!schema.request->fields[0].columns.empty()) return;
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

/// `default_keys` serve if the request has none and takes every column.
Schema table_schema(const Head& head, const Sample& sample, const TableStart& start, Position data,
                    const Dialect& dialect, const ColumnRequest& request, const std::string& file,
                    const std::vector<std::string>& default_keys = {}) {
  const std::size_t used = std::max<std::size_t>(count_used_columns(sample, start), 1);
  // Without a header, a last column that is empty throughout the sample may be filled further down.
  const bool keeps_empty_columns = start.header == nullptr && !request.takes_other_columns();
  const bool is_ragged = request.has_ragged_rows();
  const std::vector<std::string_view> names =
      start.header ? start.header->cells : std::vector<std::string_view>();

  Schema schema(Columns(names, keeps_empty_columns || is_ragged ? sample.width() : used), request, head);
  schema.delimiter = sample.delimiter();
  schema.knows_quoting = dialect.quotes.has_value();
  schema.dates = dialect.dates;
  schema.alignment = sample.alignment();
  schema.lines_above = data.lines;
  ColumnRequest keyed = request;
  if (request.keys.empty() && request.is_wide && request.takes_other_columns()) keyed.keys = default_keys;
  schema.selection = select_columns(keyed, schema.columns, file);
  schema.fewest_cells = is_ragged ? count_naming_cells(schema.selection) : used;
  schema.numbers = detect_number_format(head, data, schema.delimiter, dialect, schema.selection);
  if (!std::ranges::all_of(names, is_number)) schema.header_text = start.header->text;
  if (request.takes_other_columns()) refuse_row_labels(schema, file);
  schema.starts_with_comment = sample.starts_with_comment();
  for (const SampleRow& row : sample.rows()) schema.first_cells.emplace(row.cell(0));
  return schema;
}

Schema read_word_vectors_schema(Input& input, const Head& head, const WordVectors& vectors,
                                const Dialect& dialect, const ColumnRequest& request) {
  const SampleRow& first = vectors.sample.rows().front();
  Schema schema = table_schema(head, vectors.sample, {nullptr, &first}, first.start, dialect, request,
                               input.name(), {"1"});
  schema.claimed_rows = vectors.count;
  input.skip(first.start.bytes);
  return schema;
}

Position start_of_data(const Sample& sample, const TableStart& start) {
  if (start.header != nullptr) return start.header->end;
  // The parser of rows must see an empty row at the very top, to warn that it gets no number.
  const bool has_titles = start.first != &sample.rows().front();
  return has_titles ? start.first->start : sample.leading_empty_row().value_or(start.first->start);
}

std::optional<Schema> read_table_schema(Input& input, const Head& head, const Dialect& dialect,
                                        const ColumnRequest& request, const ReadContext& context) {
  const std::string& file = input.name();
  if (const std::optional<WordVectors> vectors = detect_word_vectors(head, dialect, request, file))
    return read_word_vectors_schema(input, head, *vectors, dialect, request);
  std::optional<Sample> unquoted = detect_lack_of_quoting(head, dialect, request, file);
  if (unquoted)
    context.note(file + ": its quotes do not pair up, so they were read as text; --quotes yes or no decides");
  const Sample sample = unquoted ? std::move(*unquoted) : detect_delimiter(head, dialect, request, file);
  if (sample.rows().empty()) {
    const std::string_view text = head.text.view();
    const auto lines = std::max(std::ranges::count(text, '\n'), std::ranges::count(text, '\r'));
    if (head.is_whole_file && lines <= limits::kPreambleLines) return std::nullopt;
    throw DataError(fmt::format("{} has no table within the limit of its first {} lines or 1 MiB", file,
                                with_commas(limits::kPreambleLines)));
  }

  const TableStart start = detect_start(sample, dialect, request, file);
  const Position data = start_of_data(sample, start);
  Schema schema = table_schema(head, sample, start, data, dialect, request, file);
  if (start.header == nullptr) check_lack_of_header(schema, sample, *start.first, dialect, file);

  const bool header_is_guessed = start.header && !dialect.header && !needs_names(sample, request);
  const bool holds_labels = request.header_use == HeaderUse::labels;
  note_guesses(sample, start, header_is_guessed && !holds_labels, file, context);
  if (header_is_guessed && holds_labels) {
    context.note(fmt::format("{}: took line {}, {}, as the header that this kind of table needs", file,
                             start.header->start.lines + 1, excerpt(start.header->text)));
  }
  if (request.has_ragged_rows() && schema.delimiter.is_spaces() && !dialect.delimiter)
    context.note(file + ": took spaces to part the tokens; if they do not, give --delimiter");
  if (request.may_be_lines() && schema.columns.count() > 1 && !dialect.delimiter) {
    context.note(fmt::format("{}: took the texts to end at {}; for whole lines, give --delimiter none", file,
                             excerpt({&schema.delimiter.byte, 1})));
  }
  input.skip(data.bytes);
  return schema;
}

}  // namespace

std::optional<Schema> read_schema(Input& input, const Dialect& dialect, const ColumnRequest& request,
                                  const ReadContext& context) {
  const bool overrides_encoding = begin_text(input, dialect.encoding);
  const Head head = peek_head(input);
  std::optional<Schema> schema = dialect.delimiter != kNoDelimiter && is_json(head.text.view(), input.name())
                                     ? json_schema(head, dialect, request, input.name(), context)
                                     : read_table_schema(input, head, dialect, request, context);
  if (!schema) return schema;
  schema->overrides_encoding = overrides_encoding;
  check_column_names(*schema, input.name());
  return schema;
}

}  // namespace flsh::io
