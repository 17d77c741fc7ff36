#pragma once

#include <cstdint>
#include <vector>

#include "io/bytes/buffer.hpp"
#include "io/items/inputs.hpp"
#include "io/items/names.hpp"
#include "io/options.hpp"
#include "io/table/reader.hpp"

namespace flsh::io {

/// The numbers of tables, gathered by item, before a Kind gives them a meaning.
struct Groups {
  /// Item i has the entries from offsets[i] up to offsets[i + 1] of each list.
  std::vector<Buffer<double>> lists;
  std::vector<std::int64_t> offsets = {0};
  ItemNames names;
  /// Entries that were left out because a number was missing.
  std::int64_t missing = 0;
  RowCounts rows;

  std::int64_t size() const { return static_cast<std::int64_t>(offsets.size()) - 1; }

  /// The number of entries if all items have the same, else 0.
  std::int64_t common_length() const;
};

/// Long tables: the rows of one key make an item, and each field makes a list.
Groups read_long_tables(Inputs& inputs, const ColumnRequest& request, const InputOptions& options,
                        const ReadContext& context);

/// Wide tables: each row makes an item, and its fields go into a single list.
Groups read_wide_tables(Inputs& inputs, const InputOptions& options, CellRule rule,
                        const ReadContext& context);

/// Drops the items that have no entry, or fewer than `fewest`, and says so.
/// Throws DataError, with the reason, if no item is left.
void drop_small_groups(Groups& groups, std::int64_t fewest, const ReadContext& context);

}  // namespace flsh::io
