#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "flsh/batch.hpp"
#include "flsh/columns.hpp"
#include "io/items/names.hpp"
#include "io/options.hpp"

namespace flsh::io {

/// What was read from the inputs, ready for a Hasher.
struct Dataset {
  /// The items in order: one batch for all tables, or one for each array.
  std::vector<Batch> batches;
  /// Owns what the batches view.
  std::vector<std::shared_ptr<const void>> storage = {};
  ItemNames names = {};
  /// Such as "29,789 samples" or "64 coordinates each".
  std::string contents = {};
  /// Samples, tokens and so on that were skipped because their value or their weight was missing.
  std::int64_t missing = 0;
  /// The length of bit vectors, which their bytes do not show.
  std::int64_t bit_length = 0;
  /// The names of the columns that gave each item's numbers, if their order matters.
  ColumnNames columns = {};
  /// Filled in by whoever heeds ReadContext::see_numbered_column.
  NamesOfNumbers names_of_numbers = {};

  std::int64_t size() const {
    std::int64_t count = 0;
    for (const Batch& batch : batches) count += batch.size();
    return count;
  }

  /// The samples, tokens and so on of all the items.
  std::int64_t value_count() const {
    std::int64_t count = 0;
    for (const Batch& batch : batches) count += batch.values().rows * batch.values().columns;
    return count;
  }
};

}  // namespace flsh::io
