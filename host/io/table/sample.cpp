#include "io/table/sample.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "flsh/error.hpp"
#include "io/limits.hpp"
#include "io/text/affixes.hpp"

namespace flsh::io {
namespace {

constexpr std::ptrdiff_t kHeadLineEnds = 8;
constexpr std::size_t kSampleRows = 500;
constexpr std::size_t kSampleCells = 100'000;
constexpr std::size_t kFewestSampleRows = 4;

}  // namespace

Head peek_head(Input& input) {
  for (std::size_t size = kHeadBytes;; size *= 4) {
    const std::string_view text = input.peek(size);
    if (text.size() < size) return {PaddedText(text), true};
    const auto line_ends = std::ranges::count(text, '\n') + std::ranges::count(text, '\r');
    if (line_ends < kHeadLineEnds && size < limits::kLineBytes) continue;
    if (line_ends == 0) {
      throw DataError(fmt::format("{}, line 1: the line is longer than the limit of {} MiB", input.name(),
                                  limits::kLineBytes >> 20));
    }
    return {PaddedText(text.substr(0, text.find_last_of("\r\n") + 1)), false};
  }
}

std::size_t SampleRow::filled_cells() const {
  return cells.size() - static_cast<std::size_t>(std::ranges::count(cells, ""));
}

Sample::Sample(const Head& head, Delimiter delimiter, std::int64_t skipped_lines)
    : delimiter_(delimiter), scanner_(std::make_unique<RecordScanner>(head.text, delimiter)) {
  RecordScanner& scanner = *scanner_;
  std::size_t cell_count = 0;
  Position end;
  while (rows_.size() < kSampleRows && (cell_count < kSampleCells || rows_.size() < kFewestSampleRows) &&
         (!rows_.empty() || end.lines <= limits::kPreambleLines) && scanner.next()) {
    const Position start = end;
    end = {scanner.bytes_read(), scanner.lines_read()};
    if (start.lines < skipped_lines) continue;
    if (scanner.cells().empty() && rows_.empty()) read_commented_header(scanner.text(), start, end);
    if (used_cells(scanner.cells()) == 0 && scanner.fault() == RecordFault::none) {
      const bool has_cells = !scanner.cells().empty() && !trimmed(scanner.text()).empty();
      if (has_cells && rows_.empty() && !leading_empty_row_) leading_empty_row_ = start;
      continue;
    }
    if (is_decoration(scanner.text())) continue;
    rows_.push_back({.cells = {scanner.cells().begin(), scanner.cells().end()},
                     .text = scanner.text(),
                     .start = start,
                     .end = end,
                     .is_malformed = scanner.fault() != RecordFault::none});
    cell_count += scanner.cells().size();
  }
  measure();
}

void Sample::read_commented_header(std::string_view comment, Position start, Position end) {
  starts_with_comment_ = true;
  const std::size_t first = comment.find_first_not_of("# ");
  if (first == std::string_view::npos) return;
  comment_ = std::make_unique<PaddedText>(comment.substr(first));
  comment_scanner_ = std::make_unique<RecordScanner>(*comment_, delimiter_);
  comment_scanner_->next();
  const auto cells = comment_scanner_->cells();
  commented_header_ = {.cells = {cells.begin(), cells.end()}, .text = comment, .start = start, .end = end};
}

void Sample::measure() {
  std::map<std::size_t, std::size_t> rows_by_width;
  for (const SampleRow& row : rows_) ++rows_by_width[row.is_malformed ? 1 : row.cells.size()];
  // Lines of one cell are titles, unless they are most of the sample and it also ends in one.
  const bool is_one_column =
      !rows_.empty() && rows_.back().cells.size() == 1 && 2 * rows_by_width[1] > rows_.size();
  std::size_t most_rows = 0;
  width_ = 1;
  for (const SampleRow& row : rows_) {
    const std::size_t width = row.cells.size();
    if (is_one_column || row.is_malformed || width == 1 || rows_by_width[width] <= most_rows) continue;
    most_rows = rows_by_width[width];
    width_ = width;
  }
  if (delimiter_.spaces == 2 && width_ > 1) realign();
  for (const SampleRow& row : rows_) {
    if (row.cells.size() == width_) used_width_ = std::max(used_width_, used_cells(row.cells));
  }
}

void Sample::allow_any_width() {
  for (const SampleRow& row : rows_) width_ = std::max(width_, used_cells(row.cells));
  used_width_ = 1;
}

void Sample::realign() {
  // Most rows may have an empty cell, but a header has none.
  const auto first = std::ranges::find_if(rows_, [](const SampleRow& row) { return row.cells.size() > 1; });
  width_ = std::max(width_, first->cells.size());
  for (const SampleRow& row : rows_) {
    if (row.cells.size() == width_) alignment_.learn(row.text, row.cells);
  }
  // Lines above the first of several cells are titles.
  std::vector<std::string_view> cells;
  for (auto row = first; row != rows_.end(); ++row) {
    row->is_realigned = row->cells.size() != width_ && alignment_.split(row->text, cells);
    if (row->is_realigned) row->cells = cells;
  }
}

bool Sample::fits(const SampleRow& row) const {
  return !row.is_malformed && row.cells.size() >= used_width_ && used_cells(row.cells) <= width_;
}

}  // namespace flsh::io
