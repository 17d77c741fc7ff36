#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "io/bytes/input.hpp"
#include "io/options.hpp"
#include "io/table/columns.hpp"
#include "io/table/detect.hpp"
#include "io/table/records.hpp"
#include "io/table/warnings.hpp"

namespace flsh::io {

/// All that is needed to parse any part of one table, or of one file of JSON Lines.
struct Schema {
  using FieldColumns = std::map<std::string, std::size_t, std::less<>>;

  /// The request must outlive the schema.
  Schema(Columns found, const ColumnRequest& asked, const Head& head)
      : request(&asked), columns(std::move(found)), is_small(head.is_whole_file) {}

  bool is_json() const { return !json_fields.empty(); }

  const ColumnRequest* request;
  Delimiter delimiter;
  Alignment alignment;
  DetectedFormat numbers;
  DateStyle dates = DateStyle::unknown;
  Columns columns;
  Selection selection;
  /// A row has at least `fewest_cells` and, unless rows are ragged, nothing past columns.count().
  std::size_t fewest_cells = 0;
  /// The header as written, which comes again where files were joined; empty if it could be data.
  std::string header_text;
  /// The lines above the data.
  std::int64_t lines_above = 0;
  /// Whether detection saw the whole file, which is then too small to share between threads.
  bool is_small = false;
  /// JSON Lines: the column of each field.
  FieldColumns json_fields;
  /// JSON Lines: whether the first records hold their values in arrays.
  bool has_arrays = false;
  /// Whether --quotes was given.
  bool knows_quoting = false;
  /// Whether the file has comments above its table.
  bool starts_with_comment = false;
  /// The first cells of the first rows, by which a row that was commented out is known.
  std::set<std::string, std::less<>> first_cells;
  /// The rows that the first line of a file of word vectors announces.
  std::optional<std::int64_t> claimed_rows;
  /// Whether a byte-order mark contradicts --encoding.
  bool overrides_encoding = false;
  /// What the first rows suggest was misread.
  std::vector<Warning> warnings;
};

/// Detects the schema of a table or of JSON Lines, and consumes the input up to its data. Returns nothing for
/// a file without a row. Throws DataError, and UsageError for a column that is absent.
std::optional<Schema> read_schema(Input& input, const Dialect& dialect, const ColumnRequest& request,
                                  const ReadContext& context);

}  // namespace flsh::io
