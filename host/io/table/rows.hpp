#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/table/key_list.hpp"
#include "io/table/records.hpp"
#include "io/table/schema.hpp"
#include "io/text/time.hpp"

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

/// What else a block held.
struct BlockReport {
  std::int64_t lines = 0;
  /// All rows of data, kept or not.
  std::int64_t rows = 0;
  std::int64_t bad_rows = 0;
  std::int64_t filtered_rows = 0;
  std::int64_t comments = 0;
  std::int64_t blank_rows = 0;
  std::int64_t missing_words = 0;
  /// The fault at which parsing stopped.
  std::optional<Remark> error;
  // The first of each kind.
  std::optional<Remark> bad_row;
  std::optional<Remark> legacy_text;
  std::optional<Remark> marked_row;
  std::optional<Remark> missing_word;
  std::optional<Remark> formatted_token;
  /// Set if the last row looks like a sum of the others.
  std::optional<Remark> totals;
  std::vector<TimeRemark> times;
};

/// Parses whole records into `rows`, which it clears first. `is_first` says that the data starts here.
BlockReport parse_rows(const PaddedText& block, const Schema& schema, bool skip_bad, bool is_first,
                       Rows& rows);

}  // namespace flsh::io
