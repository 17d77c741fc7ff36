#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "io/options.hpp"
#include "io/table/columns.hpp"
#include "io/table/sample.hpp"
#include "io/text/number.hpp"

// The guesses behind a Schema. Where a file can be read two ways they throw DataError, which names `file` and
// the option that decides.

namespace flsh::io {

/// Splits the head at the delimiter that the dialect gives, that a "sep=" line gives, or that suits it best.
Sample detect_delimiter(const Head& head, const Dialect& dialect, const ColumnRequest& request,
                        std::string_view file);

/// How the dialect splits lines at this delimiter.
Delimiter in_dialect(Delimiter delimiter, const Dialect& dialect);

/// The head split without quoting, if its quotes do not pair up and all its rows then have the same cells.
std::optional<Sample> detect_lack_of_quoting(const Head& head, const Dialect& dialect,
                                             const ColumnRequest& request, std::string_view file);

/// Word vectors as word2vec and fastText write them: a line of their count and dimension, then a word and its
/// coordinates on each line, with spaces between them and no quoting.
struct WordVectors {
  /// Without the first line.
  Sample sample;
  std::int64_t count = 0;
};

std::optional<WordVectors> detect_word_vectors(const Head& head, const Dialect& dialect,
                                               const ColumnRequest& request, std::string_view file);

/// Whether the request has a column that only a header can supply.
bool needs_names(const Sample& sample, const ColumnRequest& request);

/// The row that holds every name of the request, or null.
const SampleRow* find_named_header(const Sample& sample, const ColumnRequest& request);

/// Where a table starts, below any titles. Both point into the sample.
struct TableStart {
  /// Null if there is none.
  const SampleRow* header = nullptr;
  /// The header, or else the first row of data.
  const SampleRow* first = nullptr;
};

/// The sample must have a row.
TableStart detect_start(const Sample& sample, const Dialect& dialect, const ColumnRequest& request,
                        std::string_view file);

/// The first row of a table of tokens, text or bits, and whether it is a header, if anything shows that.
struct WordsStart {
  const SampleRow* first = nullptr;
  std::optional<bool> is_header;
};

/// The part of detect_start() for such a table, where the request names no column that the sample has.
WordsStart detect_start_of_words(const Sample& sample, const Dialect& dialect, const ColumnRequest& request);

struct DetectedFormat {
  NumberFormat format;
  /// False if no number showed the decimal mark.
  bool is_evident = false;
};

/// Judges by the rows of the head from `data` on.
DetectedFormat detect_number_format(const Head& head, Position data, Delimiter delimiter,
                                    const Dialect& dialect, const Selection& selection);

}  // namespace flsh::io
