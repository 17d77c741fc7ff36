#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/options.hpp"
#include "io/table/rows.hpp"
#include "io/table/warnings.hpp"

namespace flsh::io {

/// The first time of each style in one key column, as its file, line, column and text.
using TimeStyles = std::map<TimeStyle, std::string>;

/// Adds up the reports of a file's blocks, in order, and so gives their remarks line numbers.
class FileReport {
 public:
  /// All arguments must outlive the report.
  FileReport(const std::string& file, const Schema& schema, bool skip_bad,
             std::vector<TimeStyles>& time_styles)
      : file_(file),
        schema_(schema),
        skip_bad_(skip_bad),
        lines_(schema.lines_above),
        time_styles_(time_styles) {}

  /// Throws DataError for the first row that stops the run.
  void add(const BlockReport& block);

  /// Follows the last block. Throws as add() does, and for a file that lacks rows which it announced.
  void finish(const ReadContext& context, Warnings& warnings);

  std::int64_t bad_rows() const { return bad_rows_; }

  /// The rows at the end that turned out to be notes.
  std::int64_t footnotes() const { return std::ssize(notes_); }

  /// A warning of the first empty row, if rows follow it: in this file or, with `has_later_rows`, in another.
  std::optional<Warning> empty_row_warning(bool has_later_rows) const;

 private:
  Remark in_file(const Remark& remark) const { return {lines_ + remark.lines_before, remark.text}; }
  std::string located(const Remark& remark) const;
  [[noreturn]] void stop_at(const BadRow& row) const;
  void take_possible_notes(const BlockReport& block);
  void count_notes_as_bad_rows();
  void check_claimed_rows(Warnings& warnings) const;
  void tell_of_bad_rows(const ReadContext& context, Warnings& warnings) const;

  const std::string& file_;
  const Schema& schema_;
  bool skip_bad_;
  std::int64_t lines_;
  std::vector<TimeStyles>& time_styles_;
  std::int64_t rows_ = 0;
  std::int64_t bad_rows_ = 0;
  std::int64_t comments_ = 0;
  /// The first remark of each kind, with its lines counted from the top of the file.
  BlockReport first_;
  /// The rows since the last row of data, if they may all be notes.
  std::vector<PossibleNote> notes_;
};

}  // namespace flsh::io
