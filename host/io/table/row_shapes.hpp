#pragma once

#include <span>
#include <string_view>

#include "io/table/schema.hpp"

// Whether a line has the cells of a table's rows, and the lines for which that does not settle what they are.

namespace flsh::io {

inline bool has_cells_of_row(const Schema& schema, std::span<const std::string_view> cells, bool is_ragged) {
  return cells.size() >= schema.fewest_cells &&
         (cells.size() <= schema.columns.count() || is_ragged || used_cells(cells) <= schema.columns.count());
}

/// Whether a short row is the one at the level 1, in which HdrHistogram leaves out 1/(1-Percentile).
bool is_top_of_percentiles(const Schema& schema, std::span<const std::string_view> cells);

/// For a line that starts like a comment and reads well as a row: whether something shows it to be a comment
/// all the same.
bool is_likely_comment(const Schema& schema, std::string_view first_cell);

/// Whether each line of a record of several would be a full row if quotes were text.
bool is_rows_without_quoting(const Schema& schema, std::string_view record);

}  // namespace flsh::io
