#pragma once

// The keys of an index's items, which the program and Python keep in the same attachments.
// docs/index-format.md lists those.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "flsh/index.hpp"
#include "io/table/key_list.hpp"

namespace flsh::request {

/// What some items are called.
struct NewKeys {
  /// The names of the key columns. Without any, items are known by row.
  std::vector<std::string> columns = {};
  /// One for each item. Without columns they are the items' rows in the input, in decimal.
  io::KeyList keys = {};
};

/// What the items of an index are called, as the index was when this was made. Items that were added without
/// keys are called by their ids.
class IndexKeys {
 public:
  explicit IndexKeys(Index index);

  const Index& index() const { return index_; }

  /// If not, items are known by row.
  bool has_columns() const { return has_columns_; }
  /// Whether any key or row is stored. If not, an item's row is its id.
  bool are_stored() const { return stored_count() > 0; }
  /// The key columns, or "row".
  const std::vector<std::string>& columns() const { return columns_; }

  std::string key(std::int64_t id) const;
  /// The same without a copy, unless it has to be made in `buffer`.
  std::string_view key(std::int64_t id, std::string& buffer) const;

  /// Whether the keys of new items have as many columns as these, or both have none.
  bool suit(const std::vector<std::string>& new_columns) const;

  /// Puts the cells of keys that suit() in the order of the index's columns, if the names are the same.
  /// Returns a warning if several columns have other names, and else nothing.
  std::string arrange(NewKeys& added) const;

  /// Gives `grown`, which is this index with more items, the keys of its newest ones. Over many calls the
  /// cost follows the number of new keys, and hardly that of the old. Call pack() before the index is saved.
  void append(Index& grown, const NewKeys& added) const;

  /// Gives the keys their stored form: one list, without those of removed items.
  static void pack(Index& index);

 private:
  /// The keys of consecutive ids end to end, and for each the uint64 offset at which it ends. The first run
  /// is the stored list. Later ones hold added keys, and each is less than half as long as the one before.
  struct Run {
    std::int64_t first_id;
    std::string_view text;
    std::string_view ends;

    std::int64_t end_id() const {
      return first_id + static_cast<std::int64_t>(ends.size() / sizeof(std::uint64_t));
    }
  };

  std::int64_t stored_count() const { return runs_.empty() ? 0 : runs_.back().end_id(); }
  void replace_runs(std::size_t first_run, Index& target, const io::KeyList& newest) const;

  Index index_;
  bool has_columns_;
  std::vector<std::string> columns_;
  std::vector<Run> runs_;
};

/// Python remembers the type of each key column, such as "int" or "str", so that keys come back as they
/// went in. There are none if the program built the index.
std::vector<std::string> key_types(const Index& index);
void set_key_types(Index& index, const std::vector<std::string>& types);

/// The header of a table of results, whose distances are those that `index` gives.
std::vector<std::string> result_columns(const std::vector<std::string>& left_columns, bool has_rank,
                                        const std::vector<std::string>& right_columns, const Index& index);

}  // namespace flsh::request
