#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/table/footnotes.hpp"
#include "io/table/key_list.hpp"
#include "io/table/records.hpp"
#include "io/table/schema.hpp"
#include "io/text/time.hpp"
#include "io/text/word_breaks.hpp"

namespace flsh::io {

/// The rows that were kept from one block of a table.
struct Rows {
  /// The numbers of each field of each row; NaN where one is missing.
  std::vector<double> numbers;
  /// In their place, for a request that reads words: each row's tokens; or its count of bits, and then those
  /// bits, 64 to a word and the first lowest.
  std::vector<std::uint64_t> words;
  /// Where each row's numbers or words end. It is empty where each row has just the numbers of its fields.
  std::vector<std::size_t> ends;
  /// One for each run of rows that share a key, and the run's first row. None if no key was asked for.
  KeyList keys;
  std::vector<std::uint32_t> key_starts;
  /// Each row's place among the block's rows, counting those that were not kept.
  std::vector<std::uint32_t> places;

  std::size_t size() const { return places.size(); }

  /// The row after the last that has this key.
  std::size_t key_end(std::size_t key) const { return key + 1 < keys.size() ? key_starts[key + 1] : size(); }

  /// Gives the next row, and those after it, this key.
  void start_key(std::string_view key) {
    keys.push_back(key);
    key_starts.push_back(static_cast<std::uint32_t>(size()));
  }
};

/// Something to say about a line of a block, whose number in the file only the reader knows.
struct Remark {
  std::int64_t lines_before = 0;
  /// What follows the line's number: ": ..." or ", column 2: ...".
  std::string text;
};

/// The first time of its style in a key column of a block.
struct TimeRemark {
  std::size_t key = 0;
  TimeStyle style = TimeStyle::local;
  Remark cell;
};

/// What --skip-bad may do about a row that cannot be read.
enum class Severity : std::uint8_t {
  /// It skips the row, and the error advises it.
  bad_row,
  /// The row seems to hold data that the items need. It skips the row with a warning, and is not advised.
  lost_data,
  /// It never skips a doubt about how the file is written, which may affect good rows too.
  doubt,
};

struct BadRow {
  Remark fault;
  Severity severity = Severity::bad_row;

  bool stops_run(bool skip_bad) const { return !skip_bad || severity == Severity::doubt; }
};

/// A bad row that is a note instead if no row of data follows it, which only the reader can tell.
struct PossibleNote {
  BadRow row;
  NoteLook look = NoteLook::none;
  /// Its place among the block's rows.
  std::int64_t place = 0;
  /// Its first cell, in quotes.
  std::string start;
};

/// A row whose cells are all empty.
struct EmptyRow {
  std::int64_t lines_before = 0;
  /// The rows of data above it in its block.
  std::int64_t rows_before = 0;
  /// Whether it is an empty line, with neither delimiters nor quotes.
  bool is_bare = false;
};

/// What else a block held.
struct BlockReport {
  std::int64_t lines = 0;
  /// All rows of data, kept or not.
  std::int64_t rows = 0;
  std::int64_t bad_rows = 0;
  std::int64_t filtered_rows = 0;
  std::int64_t comments = 0;
  std::int64_t missing_words = 0;
  /// The fault at which parsing stopped.
  std::optional<BadRow> error;
  // The first of each kind.
  std::optional<Remark> bad_row;
  std::optional<Remark> lost_data;
  std::optional<EmptyRow> empty_row;
  std::optional<Remark> legacy_text;
  std::optional<Remark> marked_row;
  std::optional<Remark> comment_as_row;
  std::optional<Remark> row_as_comment;
  std::optional<Remark> swallowed_rows;
  std::optional<Remark> missing_word;
  std::optional<Remark> formatted_token;
  /// Set if the last row looks like a sum of the others.
  std::optional<Remark> totals;
  std::vector<TimeRemark> times;
  /// They count among `rows`, but not among `bad_rows`.
  std::vector<PossibleNote> possible_notes;
  WordBreakSurvey word_breaks;
};

/// Parses whole records into `rows`, which it clears first. `is_first` says that the data starts here.
BlockReport parse_rows(const PaddedText& block, const Schema& schema, bool skip_bad, bool is_first,
                       Rows& rows);

}  // namespace flsh::io
