#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "io/table/key_list.hpp"

namespace flsh::io {

/// What items are called: by their keys or, without key columns, by their rows. Rows count from 0, through
/// all files, and rows that were left out keep their numbers.
class ItemNames {
 public:
  /// No column means no keys.
  void set_keys(std::vector<std::string> columns, KeyList keys) {
    key_columns_ = std::move(columns);
    keys_ = std::move(keys);
  }

  /// Gives the next item a row. Items that are given none follow on from the last that was.
  void add_row(std::int64_t item, std::int64_t row);

  /// Says that the rows from `first_row` on are this file's.
  void add_file(std::string name, std::int64_t first_row) { files_.push_back({std::move(name), first_row}); }

  /// Gives each of `items` that were numbered by row a key instead: the name of its file and, unless every
  /// item has a file to itself, its row in that file.
  void key_by_file(std::int64_t items);

  bool has_keys() const { return !key_columns_.empty(); }
  const KeyList& keys() const { return keys_; }

  /// The key columns, or "row".
  std::vector<std::string> columns() const;

  /// The key, or the row as one.
  std::string key(std::int64_t item) const;

  /// For messages: `item "MCI,BNA"`, or `x.npy, row 7`.
  std::string describe(std::int64_t item) const;

  /// The names of the items that are marked, as if there had been no others.
  ItemNames only(const std::vector<bool>& is_kept) const;

 private:
  /// From `item` on, items lie in consecutive rows.
  struct Run {
    std::int64_t item;
    std::int64_t row;
  };

  struct File {
    std::string name;
    std::int64_t first_row;
  };

  std::int64_t row(std::int64_t item) const;
  const File* file_of_row(std::int64_t row) const;

  std::vector<std::string> key_columns_;
  KeyList keys_;
  std::vector<Run> runs_ = {{0, 0}};
  std::vector<File> files_;
};

}  // namespace flsh::io
