#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "io/table/rows.hpp"

namespace flsh::io {

/// A short cut for rows as programs write them: one line, every cell present, numbers that are not missing,
/// and keys of ASCII without padding. It stops before any other row, which the full parser then reads, so it
/// has no faults of its own to report.
class PlainRows {
 public:
  /// The schema must outlive it.
  explicit PlainRows(const Schema& schema);

  /// Whether the schema can have such rows.
  bool is_usable() const { return !columns_.empty(); }

  struct Run {
    std::int64_t rows = 0;
    std::size_t bytes = 0;
    /// Without its line end.
    std::string_view last_row;
  };

  /// Appends the plain rows at the start of `text`, the end of a PaddedText. The first has this place.
  Run read(std::string_view text, std::int64_t place, Rows& rows);

 private:
  struct Column {
    enum class Use : std::uint8_t { none, key, number, weight };
    Use use = Use::none;
    /// Its place among the keys or the fields.
    std::uint32_t slot = 0;
  };

  const char* read_row(const char* at, double* numbers, bool& has_new_key);
  bool add_key(Rows& rows);

  const Schema& schema_;
  std::vector<Column> columns_;
  /// Those of the row at hand.
  std::vector<std::string_view> key_cells_;
  std::string key_;
};

}  // namespace flsh::io
