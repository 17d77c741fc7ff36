#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "flsh/index.hpp"
#include "io/items/names.hpp"

namespace flsh::cli {

/// What the items of an index are called, from its attachments. Items that a program added without keys are
/// called by their ids.
class IndexKeys {
 public:
  explicit IndexKeys(Index index);

  const std::vector<std::string>& columns() const { return columns_; }
  std::string key(std::int64_t id) const;

  /// The ids of each key in turn; several items may share one. A key is given as one row of CSV.
  /// Throws UsageError, which suggests keys like one that is absent.
  std::vector<std::int64_t> find(const std::vector<std::string>& typed_keys) const;

  /// Throws UsageError if the items' keys have other columns, and DataError if the index has one already.
  void check_new(const io::ItemNames& names, const std::vector<std::int64_t>& items) const;

  /// Attaches the keys to `index`: first the old ones, without those of removed items, and then those of
  /// `items`, which must be its newest.
  void store(Index& index, const io::ItemNames& names, const std::vector<std::int64_t>& items) const;

 private:
  std::int64_t count() const { return std::ssize(ends_) / 8; }
  bool has_own_keys() const { return !index_.attachment("cli/key_columns").empty(); }
  std::string suggestions(const std::string& key) const;

  Index index_;
  std::vector<std::string> columns_;
  /// The keys end to end, and for each id the uint64 offset at which its key ends.
  std::string_view text_;
  std::string_view ends_;
};

}  // namespace flsh::cli
