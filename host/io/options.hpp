#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "flsh/spec.hpp"
#include "io/text/time.hpp"

namespace flsh::io {

/// Keeps the rows whose cell in `column` is `text`.
struct Condition {
  std::string column;
  std::string text;
};

/// How a table was saved. What is not set is detected, file by file.
struct Dialect {
  std::optional<bool> header;
  /// A space stands for any run of spaces, and a line end for no delimiter.
  std::optional<char> delimiter;
  std::optional<char> decimal;
  std::optional<std::string> encoding;
  DateStyle dates = DateStyle::unknown;
  /// Whether a double quote at the start of a cell encloses it.
  std::optional<bool> quotes;
  /// Whether a line that starts with # is a comment.
  std::optional<bool> comments;
};

/// For each column that an option gave by its number, the name that it had in the first table.
using NamesOfNumbers = std::map<std::string, std::string, std::less<>>;

/// What to read from the inputs. Columns are as the user named them, so the options suit any file.
struct InputOptions {
  /// The name of a Kind.
  std::string kind;
  /// Columns; one such as "time:1h" is put in buckets.
  std::vector<std::string> by;
  std::vector<std::string> value;
  std::optional<std::string> weight;
  /// Columns, or ranges such as "3:10".
  std::vector<std::string> columns;
  std::vector<Condition> where;
  std::int64_t min_samples = 1;
  bool skip_bad = false;
  Dialect dialect;
  /// A column of bins, or two of edges.
  std::vector<std::string> bin;
  std::optional<std::string> level;
  std::optional<std::string> x;
  std::vector<std::string> params;
  /// The spec's, over which curves that have no abscissas are spaced.
  std::optional<Interval> domain = Interval{};
  std::optional<std::string> text;
  /// The spec, which says how texts are shingled.
  std::optional<Spec> shingling;
  /// The spec's length of bit vectors, or 0.
  std::int64_t bit_length = 0;
  /// The edges, levels or abscissas that all rows share, where no header gives them.
  std::vector<double> positions;
  /// Whether a bin such as 0-4 takes in 4, for the items that do not show it.
  std::optional<bool> ranges_are_inclusive;
  /// The names by which columns of values are put in order, and for messages the spec or index that has them.
  ColumnNames known_columns = {};
  std::string known_columns_from = {};
  /// Whether columns of values go by position, whatever their names.
  bool ignores_names = false;
  /// Whether the name of an item's file is the first cell of its key.
  bool by_file = false;
  /// Whether each column of values is an item.
  bool by_column = false;
  /// Whether a curve keeps its first and last values beyond its ends.
  bool holds_ends = false;
  /// What curves must span, or nothing if that is left to the curves themselves.
  std::optional<Interval> needed_span;
  /// The options that an index supplied. They were meant for other files, so they may go unused in silence.
  std::set<std::string, std::less<>> remembered;
  /// In a table that has such a name, the number stands for the column of that name, wherever it is.
  NamesOfNumbers names_of_numbers;
};

/// What a reader may use, and whom it tells. None of it changes a result. Calls never overlap.
struct ReadContext {
  int threads = 1;
  /// Small enough that a block and its rows stay in a core's cache from reading to parsing.
  std::size_t block_bytes = std::size_t{256} << 10;
  /// Takes one sentence on something that was guessed or left out.
  std::function<void(const std::string&)> note = [](const std::string&) {};
  /// Takes a file's name, the bytes read, and its size, or 0 if that is unknown.
  std::function<void(const std::string&, std::int64_t, std::int64_t)> progress =
      [](const std::string&, std::int64_t, std::int64_t) {};
  /// Takes each column of the first table that an option gave by its number, and its name.
  std::function<void(const std::string&, std::string_view)> see_numbered_column = [](const std::string&,
                                                                                     std::string_view) {};

  /// A note on something that was likely misread.
  void warn(const std::string& message) const { note("warning: " + message); }
};

/// Warns that an option which the user typed has no effect. `reason` follows "since".
void warn_of_unused(std::string_view option, std::string_view reason, const InputOptions& options,
                    const ReadContext& context);

/// The same for each option of the dialect that is given, where the inputs are not text.
void warn_of_unused_dialect(std::string_view reason, const InputOptions& options, const ReadContext& context);

}  // namespace flsh::io
