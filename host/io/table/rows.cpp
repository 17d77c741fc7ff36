#include "io/table/rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "io/limits.hpp"
#include "io/table/plain_rows.hpp"
#include "io/table/row_builder.hpp"
#include "io/table/row_shapes.hpp"
#include "io/text/affixes.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

class RowParser {
 public:
  RowParser(const PaddedText& block, const Schema& schema, bool skip_bad, bool is_first, Rows& rows)
      : block_(block.view()),
        scanner_(block, schema.delimiter),
        plain_(schema),
        rows_(rows),
        schema_(schema),
        is_ragged_(schema.request->has_ragged_rows()),
        builder_(schema, skip_bad, is_first, is_ascii(block.view()), rows),
        report_(builder_.report()) {}

  BlockReport parse() {
    while (!report_.error) {
      if (plain_.is_usable() && pause_-- == 0) read_plain_rows();
      if (!scanner_.next()) break;
      cells_ = scanner_.cells();
      if (cells_.empty()) [[unlikely]] {
        read_comment();
        continue;
      }
      if (!is_row()) continue;
      last_row_ = builder_.end_row(add_row()) ? scanner_.text() : "";
      lines_before_last_ = scanner_.lines_before();
    }
    report_.lines = scanner_.lines_read();
    if (starts_with_total(last_row_)) {
      report_.totals = {lines_before_last_,
                        ": the last row looks like totals but was read as data; remove it if it is not"};
    }
    return std::move(report_);
  }

 private:
  void read_plain_rows() {
    const PlainRows::Run run = plain_.read(block_.substr(scanner_.bytes_read()), report_.rows, rows_);
    // Where rows are seldom plain, trying each would only read them twice, so the tries grow ever rarer.
    misses_ = run.rows == 0 ? misses_ + 1 : 0;
    pause_ = misses_ / 4;
    if (run.rows == 0) return;
    scanner_.skip(run.bytes, run.rows);
    report_.rows += run.rows;
    last_row_ = run.last_row;
    lines_before_last_ = scanner_.lines_read() - 1;
  }

  bool has_its_cells() const { return has_cells_of_row(schema_, cells_, is_ragged_); }

  bool realign() {
    if (!schema_.alignment.split(scanner_.text(), realigned_)) return false;
    cells_ = realigned_;
    return has_its_cells();
  }

  /// A line that starts like a comment may be a row all the same, such as a heading in Markdown.
  void read_comment() {
    const std::string_view line = scanner_.text();
    ++report_.comments;
    if (schema_.delimiter.comments != Comments::evident || line == schema_.header_text) return;
    const PaddedText text(line);
    RecordScanner scanner(text, schema_.delimiter.without_comments());
    scanner.next();
    const std::span<const std::string_view> cells = scanner.cells();
    if (scanner.fault() != RecordFault::none || line.find_first_not_of("# ") == line.npos ||
        !has_cells_of_row(schema_, cells, is_ragged_) || !reads_well(cells)) {
      return;
    }
    if (is_likely_comment(schema_, cells[0])) {
      if (!report_.row_as_comment)
        report_.row_as_comment = {scanner_.lines_before(), std::string(kSkippedFullRow)};
      return;
    }
    --report_.comments;
    builder_.begin_row(cells, scanner_.lines_before());
    builder_.end_row(add_cells(builder_, cells.size()));
    last_row_ = "";
    if (report_.comment_as_row) return;
    report_.comment_as_row = {
        scanner_.lines_before(),
        ": the line starts like a comment but has the cells of a row, so it was read as "
        "one; --comments yes skips such lines, and --comments no reads them"};
  }

  bool reads_well(std::span<const std::string_view> cells) const {
    Rows scratch;
    RowBuilder trial(schema_, /*skip_bad=*/false, /*is_first=*/false, /*is_all_ascii=*/false, scratch);
    trial.begin_row(cells, 0);
    return trial.end_row(add_cells(trial, cells.size())) && !trial.report().error;
  }

  /// Where items are numbered by row, a blank row may have been meant as an item whose values are missing.
  /// An empty line cannot be such a row if the table has several columns.
  void pass_blank_row() {
    const bool is_bare = scanner_.text().find_first_not_of(schema_.delimiter.byte == '\t' ? " " : " \t") ==
                         std::string_view::npos;
    if (report_.empty_row || (is_bare && schema_.columns.count() > 1 && !is_ragged_)) return;
    report_.empty_row = {scanner_.lines_before(), report_.rows, is_bare};
  }

  /// False for blank lines, comments, decoration and a repeated header.
  bool is_row() {
    const std::string_view text = scanner_.text();
    const bool may_be_comment = text.starts_with('#') && schema_.delimiter.comments == Comments::evident;
    if (may_be_comment && !has_its_cells()) {
      ++report_.comments;
      return false;
    }
    if (cells_[0].empty() && used_cells(cells_) == 0 && scanner_.fault() == RecordFault::none) {
      pass_blank_row();
      return false;
    }
    if (text.size() == schema_.header_text.size() && text == schema_.header_text) return false;
    if (is_digit(text.back()) && text[0] != '#') [[likely]] {
      return true;
    }
    if (trimmed(text) == schema_.header_text) return false;
    if (is_decoration(text)) {
      ++report_.comments;
      return false;
    }
    if (may_be_comment && !report_.marked_row && !schema_.delimiter.is_none()) {
      report_.marked_row = {scanner_.lines_before(),
                            ": the line starts with # but has the cells of a row, so it was read as one; "
                            "--comments yes skips such lines"};
    }
    return true;
  }

  /// Returns whether the row is good and wanted.
  bool add_row() {
    const bool is_whole = scanner_.fault() == RecordFault::none &&
                          (has_its_cells() || is_top_of_percentiles(schema_, cells_) || realign());
    builder_.begin_row(cells_, scanner_.lines_before());
    if (!is_whole) [[unlikely]] {
      reject_shape();
      return false;
    }
    if (spans_lines()) [[unlikely]] {
      check_for_swallowed_rows();
    }
    return add_cells(builder_, cells_.size());
  }

  bool add_cells(RowBuilder& builder, std::size_t cell_count) const {
    if (!builder.passes_filters()) return false;
    for (const Field& field : schema_.selection.fields) {
      if (is_ragged_ && field.column >= cell_count && schema_.request->takes_other_columns()) break;
      if (!builder.add_cell(field, builder.cell(field.column), schema_.numbers.format)) return false;
    }
    for (std::size_t column = schema_.columns.count(); is_ragged_ && column < cell_count; ++column)
      builder.add_cell({column, CellRule::token}, builder.cell(column), schema_.numbers.format);
    return true;
  }

  bool spans_lines() const { return scanner_.lines_read() - scanner_.lines_before() > 1; }

  void check_for_swallowed_rows() {
    // Texts are full of commas, so between commas their lines often have as many cells as a row by chance.
    const bool may_lack_quoting = schema_.delimiter.byte != ',' || !schema_.request->reads_texts();
    if (report_.swallowed_rows || schema_.knows_quoting || !may_lack_quoting ||
        !is_rows_without_quoting(schema_, scanner_.text())) {
      return;
    }
    report_.swallowed_rows = {
        scanner_.lines_before(),
        fmt::format(
            ": a quote joins {} lines into one row, although each has the cells of a row; --quotes no "
            "reads quotes as text, and --quotes yes as quoting",
            scanner_.lines_read() - scanner_.lines_before())};
  }

  void reject_shape() {
    // A stray quote swallows the rows up to the next one.
    const Severity severity = spans_lines() ? Severity::doubt : Severity::bad_row;
    constexpr const char* kWithoutQuoting = "; if the file has no quoting, give --quotes no";
    const std::string text = excerpt(scanner_.text());
    if (schema_.request->may_be_lines() && schema_.columns.count() == 1) {
      return builder_.reject(
          Severity::doubt,
          ": " + text + " is not one cell of a table; for whole lines, give --delimiter none");
    }
    switch (scanner_.fault()) {
      case RecordFault::unclosed_quote:
        return builder_.reject(Severity::doubt, ": a quote is never closed in " + text + kWithoutQuoting);
      case RecordFault::text_after_quote:
        return builder_.reject(std::max(severity, Severity::lost_data),
                               ": text follows a closing quote in " + text + kWithoutQuoting);
      case RecordFault::too_many_cells:
        return builder_.reject(Severity::doubt, fmt::format(": the row has more than the limit of {} columns",
                                                            with_commas(limits::kColumns)));
      case RecordFault::none: break;
    }
    const bool is_short = scanner_.cells().size() < schema_.fewest_cells;
    const std::size_t count = is_short ? scanner_.cells().size() : used_cells(scanner_.cells());
    // A row with too many cells has all its data, and often a large value whose thousands were split off.
    builder_.reject(is_short ? severity : std::max(severity, Severity::lost_data),
                    fmt::format(": {} has {}, but the table has {}; check its quotes, or give --delimiter",
                                text, counted(static_cast<std::int64_t>(count), "cell"),
                                counted(static_cast<std::int64_t>(schema_.columns.count()), "column")),
                    /*may_be_note=*/true);
  }

  bool starts_with_total(std::string_view row) const {
    const PaddedText text(row);
    RecordScanner scanner(text, schema_.delimiter);
    if (!scanner.next()) return false;
    constexpr std::array<std::string_view, 5> kWords = {"total", "totals", "total:", "grandtotal", "sum"};
    for (const std::string_view first : scanner.cells()) {
      if (!first.empty()) return std::ranges::find(kWords, folded(first)) != kWords.end();
    }
    return false;
  }

  std::string_view block_;
  RecordScanner scanner_;
  PlainRows plain_;
  Rows& rows_;
  const Schema& schema_;
  bool is_ragged_;
  RowBuilder builder_;
  BlockReport& report_;
  /// The scanner's, or else `realigned_`.
  std::span<const std::string_view> cells_;
  std::vector<std::string_view> realigned_;
  /// The tries in a row that found no plain row, and the records until the next try.
  std::size_t misses_ = 0;
  std::size_t pause_ = 0;
  std::string_view last_row_;
  std::int64_t lines_before_last_ = 0;
};

}  // namespace

BlockReport parse_rows(const PaddedText& block, const Schema& schema, bool skip_bad, bool is_first,
                       Rows& rows) {
  return RowParser(block, schema, skip_bad, is_first, rows).parse();
}

}  // namespace flsh::io
