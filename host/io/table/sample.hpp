#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "io/bytes/input.hpp"
#include "io/table/alignment.hpp"
#include "io/table/records.hpp"

namespace flsh::io {

/// A head is about this long, or longer if its lines are.
inline constexpr std::size_t kHeadBytes = std::size_t{1} << 20;

/// The first lines of a table, from which its schema is detected.
struct Head {
  PaddedText text;
  bool is_whole_file = false;
};

/// Consumes nothing. Throws DataError for a first line past the limit.
Head peek_head(Input& input);

/// The start of a line.
struct Position {
  std::size_t bytes = 0;
  std::int64_t lines = 0;
};

struct SampleRow {
  std::vector<std::string_view> cells;
  std::string_view text;
  Position start;
  Position end;
  bool is_malformed = false;
  /// Whether its cells were found by their places on the line.
  bool is_realigned = false;

  /// The cell, or an empty one past the row's end.
  std::string_view cell(std::size_t column) const { return column < cells.size() ? cells[column] : ""; }
  std::size_t filled_cells() const;
};

/// The first rows of a head as one delimiter splits them, without blank lines and comments.
class Sample {
 public:
  /// Starts after `skipped_lines`. The head must outlive the sample.
  Sample(const Head& head, Delimiter delimiter, std::int64_t skipped_lines = 0);

  Delimiter delimiter() const { return delimiter_; }
  const std::vector<SampleRow>& rows() const { return rows_; }

  /// The comment just above the first row, without its "#": NumPy and others write their header so.
  const std::optional<SampleRow>& commented_header() const { return commented_header_; }

  /// Whether any comment lies above the first row.
  bool starts_with_comment() const { return starts_with_comment_; }

  /// The first line above the first row that has cells, all of them empty.
  const std::optional<Position>& leading_empty_row() const { return leading_empty_row_; }

  /// The commonest number of cells, passing over rows of one cell where others are likelier to be the table.
  std::size_t width() const { return width_; }

  /// The same without the columns at the end that are empty throughout.
  std::size_t used_width() const { return used_width_; }

  /// Has learnt nothing unless runs of spaces are the delimiter.
  const Alignment& alignment() const { return alignment_; }

  /// Makes every well-formed row fit, and the longest give the width.
  void allow_any_width();

  /// Whether a row has the table's cells, but for trailing delimiters.
  bool fits(const SampleRow& row) const;

 private:
  void read_commented_header(std::string_view comment, Position start, Position end);
  void measure();
  void realign();

  Delimiter delimiter_;
  /// These own the cells that are not views of the head.
  std::unique_ptr<RecordScanner> scanner_;
  std::unique_ptr<PaddedText> comment_;
  std::unique_ptr<RecordScanner> comment_scanner_;

  std::vector<SampleRow> rows_;
  std::optional<SampleRow> commented_header_;
  bool starts_with_comment_ = false;
  std::optional<Position> leading_empty_row_;
  Alignment alignment_;
  std::size_t width_ = 0;
  std::size_t used_width_ = 0;
};

}  // namespace flsh::io
