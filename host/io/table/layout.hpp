#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "io/bytes/input.hpp"
#include "io/options.hpp"
#include "io/table/columns.hpp"
#include "io/table/detect.hpp"
#include "io/table/records.hpp"

namespace flsh::io {

/// All that is needed to parse any part of one table.
struct Layout {
  Delimiter delimiter;
  Alignment alignment;
  DetectedFormat numbers;
  Columns columns;
  Selection selection;
  /// Whether the user named no columns of values, so that all the others were taken.
  bool takes_other_columns = false;
  /// A row has at least `fewest_cells`, and nothing past columns.count().
  std::size_t fewest_cells = 0;
  /// The header as written, which comes again where files were joined; empty if it could be data.
  std::string header_text;
  /// The lines above the data.
  std::int64_t lines_above = 0;
  /// Whether detection saw the whole file, which is then too small to share between threads.
  bool is_small = false;
};

/// Detects the layout of a table, and consumes the input up to its data. Returns nothing for a file without
/// a row. Throws DataError, and UsageError for a column that is absent.
std::optional<Layout> read_layout(Input& input, const Dialect& dialect, const ColumnRequest& request,
                                  const ReadContext& context);

}  // namespace flsh::io
