#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/bytes/input.hpp"
#include "io/options.hpp"
#include "io/table/column_order.hpp"
#include "io/table/columns.hpp"
#include "io/table/file_report.hpp"
#include "io/table/rows.hpp"

namespace flsh::io {

/// A block's rows on their way to a sink.
struct RowBlock {
  Rows rows;
  /// The rows of data, in all files, above this block. It is known when the block is appended.
  std::int64_t rows_before = 0;
  /// What a sink passes from prepare() to append(): where each run of one item's entries ends, the number of
  /// that item, and how many entries were left out.
  std::vector<std::size_t> run_ends;
  std::vector<std::uint32_t> labels;
  std::int64_t missing = 0;
};

/// Gathers rows into items. This base class itself discards them.
class RowSink {
 public:
  RowSink() = default;
  RowSink(const RowSink&) = delete;
  RowSink& operator=(const RowSink&) = delete;
  virtual ~RowSink() = default;

  /// Called before the rows of each file. `rows_before` counts the rows of the earlier files.
  virtual void begin(const Schema& /*schema*/, const std::string& /*file*/, std::int64_t /*rows_before*/) {}

  /// Work that can be done on many threads, in any order, and while an earlier block is appended.
  virtual void prepare(RowBlock& /*block*/) const {}

  /// Takes the blocks one at a time, in the order of the file.
  virtual void append(RowBlock& /*block*/) {}
};

struct RowCounts {
  /// Rows of data, with those that were left out.
  std::int64_t all = 0;
  std::int64_t bad = 0;
  std::int64_t filtered = 0;
  /// Cells in the rows that were kept.
  std::int64_t missing_words = 0;
};

/// Reads the same columns from one table or file of JSON Lines after another, a block at a time, so that
/// their text is never held. Rows, counts, notes and errors do not depend on the number of threads.
class TableReader {
 public:
  /// All arguments must outlive the reader.
  TableReader(const ColumnRequest& request, const InputOptions& options, const ReadContext& context,
              RowSink& sink)
      : request_(request),
        options_(options),
        context_(context),
        sink_(sink),
        order_(options, context),
        warnings_(context) {}

  /// Throws DataError, which names the file and the line, and UsageError for a column that is absent.
  void read(Input& input) { read(input, /*is_alone=*/false); }

  /// The same for a file that need not have the columns of the others. Returns its schema, unless it is
  /// empty.
  std::optional<Schema> read_alone(Input& input) { return read(input, /*is_alone=*/true); }

  /// Follows the last file, and gives the warnings that rest on them all, such as of options that none used.
  void finish() const;

  const RowCounts& counts() const { return counts_; }

  /// What to call the key columns in output.
  std::vector<std::string> key_columns() const;

  /// The names of the columns of values, in the order in which they were read, if that matters.
  const ColumnNames& column_names() const { return order_.names(); }

  /// The schema of the first file that held a table.
  const std::optional<Schema>& first_schema() const { return first_schema_; }

 private:
  std::optional<Schema> read(Input& input, bool is_alone);
  void require_same_columns(const Schema& schema, const std::string& file) const;
  void read_rows(Input& input, const Schema& schema);

  const ColumnRequest& request_;
  const InputOptions& options_;
  const ReadContext& context_;
  RowSink& sink_;
  ColumnOrder order_;
  Warnings warnings_;
  RowCounts counts_;
  std::optional<Schema> first_schema_;
  std::string first_file_;
  /// For each key column.
  std::vector<TimeStyles> time_styles_;
  WordBreakSurvey word_breaks_;
  /// The warning of an empty row in the last file, which is due once another file has rows.
  std::optional<Warning> earlier_empty_row_;
  bool has_table_ = false;
  bool has_used_encoding_ = false;
};

}  // namespace flsh::io
