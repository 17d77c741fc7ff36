#pragma once

#include <string_view>
#include <vector>

#include "io/items/arrays.hpp"
#include "io/table/columns.hpp"

namespace flsh::io {

/// For the kinds whose items are full rows of numbers: one matrix for all tables, or one for each array.
/// `items` gets their storage and their names. Throws DataError if they differ in their count of `noun`.
std::vector<NamedMatrix> read_matrices(Inputs& inputs, const FieldRequest& columns, std::string_view noun,
                                       const InputOptions& options, const ReadContext& context,
                                       Dataset& items);

/// A form whose values each stand somewhere.
struct PositionedRows {
  std::string_view noun;
  /// How many more positions there are than values.
  std::int64_t extra_positions;
  Batch (*view)(const ArrayView& values, const ArrayView& positions);
};

/// Reads full rows of numbers that share the options' positions.
Dataset read_positioned_rows(Inputs& inputs, const InputOptions& options, const ReadContext& context,
                             const PositionedRows& form);

}  // namespace flsh::io
