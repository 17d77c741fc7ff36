#include "io/table/rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "io/limits.hpp"
#include "io/table/plain_rows.hpp"
#include "io/table/row_builder.hpp"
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

  bool has_its_cells() const {
    return cells_.size() >= schema_.fewest_cells && (cells_.size() <= schema_.columns.count() || is_ragged_ ||
                                                     used_cells(cells_) <= schema_.columns.count());
  }

  bool realign() {
    if (!schema_.alignment.split(scanner_.text(), realigned_)) return false;
    cells_ = realigned_;
    return has_its_cells();
  }

  /// False for blank lines, comments, decoration and a repeated header.
  bool is_row() {
    const std::string_view text = scanner_.text();
    if (cells_.empty() || (text.starts_with('#') && !has_its_cells())) {
      ++report_.comments;
      return false;
    }
    if (cells_[0].empty() && used_cells(cells_) == 0 && scanner_.fault() == RecordFault::none) {
      ++report_.blank_rows;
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
    if (text[0] == '#' && !report_.marked_row && !schema_.delimiter.is_none()) {
      report_.marked_row = {scanner_.lines_before(),
                            ": the line starts with # but has the cells of a row, so it was read as one"};
    }
    return true;
  }

  /// Returns whether the row is good and wanted.
  bool add_row() {
    const bool is_whole = scanner_.fault() == RecordFault::none && (has_its_cells() || realign());
    builder_.begin_row(cells_, scanner_.lines_before());
    if (!is_whole) [[unlikely]] {
      reject_shape();
      return false;
    }
    if (!builder_.passes_filters()) return false;
    for (const Field& field : schema_.selection.fields) {
      if (is_ragged_ && field.column >= cells_.size() && schema_.request->takes_other_columns()) break;
      if (!builder_.add_cell(field, builder_.cell(field.column), schema_.numbers.format)) return false;
    }
    for (std::size_t column = schema_.columns.count(); is_ragged_ && column < cells_.size(); ++column)
      builder_.add_cell({column, CellRule::token}, cells_[column], schema_.numbers.format);
    return true;
  }

  void reject_shape() {
    // A stray quote swallows the rows up to the next one.
    const bool spans_lines = scanner_.lines_read() - scanner_.lines_before() > 1;
    const Severity severity = spans_lines ? Severity::doubt : Severity::bad_row;
    const std::string text = excerpt(scanner_.text());
    if (schema_.request->may_be_lines() && schema_.columns.count() == 1) {
      return builder_.reject(
          Severity::doubt,
          ": " + text + " is not one cell of a table; for whole lines, give --delimiter none");
    }
    switch (scanner_.fault()) {
      case RecordFault::unclosed_quote:
        return builder_.reject(Severity::doubt, ": a quote is never closed in " + text);
      case RecordFault::text_after_quote:
        return builder_.reject(severity, ": text follows a closing quote in " + text);
      case RecordFault::too_many_cells:
        return builder_.reject(Severity::doubt, fmt::format(": the row has more than the limit of {} columns",
                                                            with_commas(limits::kColumns)));
      case RecordFault::none: break;
    }
    const bool is_short = scanner_.cells().size() < schema_.fewest_cells;
    const std::size_t count = is_short ? scanner_.cells().size() : used_cells(scanner_.cells());
    builder_.reject(severity,
                    fmt::format(": {} has {}, but the table has {}; check its quotes, or give --delimiter",
                                text, counted(static_cast<std::int64_t>(count), "cell"),
                                counted(static_cast<std::int64_t>(schema_.columns.count()), "column")));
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
