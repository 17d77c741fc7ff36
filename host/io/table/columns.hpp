#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "io/options.hpp"
#include "io/text/period.hpp"

namespace flsh::io {

/// What a cell must hold.
enum class CellRule : std::uint8_t {
  number,
  number_or_missing,
  /// A number that is not negative, or missing.
  weight,

  // These give 64-bit words, not numbers.
  token,
  text,
  bits,

  // Labels, which may be missing: see labels.hpp.
  position,
  /// A position, which is missing if it is infinite.
  edge,
  /// A time, as the seconds since the start of its bucket.
  time,
  /// The members of a Level.
  level,
  /// The members of a BinRange.
  bin_range,
};

/// What the header of a table is for.
enum class HeaderUse : std::uint8_t {
  names,
  /// It gives each column's bin or level, so the first row is the header even if it looks like data.
  labels,
  /// A first row of numbers that only rise or fall may be a header.
  maybe_abscissas,
};

/// Columns of numbers, as an option named them.
struct FieldRequest {
  /// The option, for messages.
  std::string option;
  /// Columns and ranges. None takes every column that has no other use.
  std::vector<std::string> columns;
  CellRule rule = CellRule::number;
  /// Whether a range is refused.
  bool is_single = false;
  /// Their ColumnNames::meaning if their order matters, so that they are matched by name.
  std::optional<std::string> meaning = std::nullopt;
  /// Whether names that are numbers place the columns themselves, which then need no matching.
  bool numbers_are_abscissas = false;
};

inline FieldRequest single_field(std::string option, const std::string& column, CellRule rule) {
  return {std::move(option), {column}, rule, true};
}

/// Columns whose order matters, such as the coordinates of a vector.
inline FieldRequest ordered_fields(std::string option, std::vector<std::string> columns,
                                   CellRule rule = CellRule::number, std::string meaning = {}) {
  return {.option = std::move(option),
          .columns = std::move(columns),
          .rule = rule,
          .meaning = std::move(meaning)};
}

/// The columns that a reader wants from each table.
struct ColumnRequest {
  std::vector<std::string> keys;
  std::vector<FieldRequest> fields;
  std::vector<Condition> conditions;
  HeaderUse header_use = HeaderUse::names;
  /// Whether a row's values are those of one item, and not the parts of one entry.
  bool is_wide = false;
  /// For CellRule::text.
  const Spec* shingling = nullptr;
  /// Whether the last field becomes a CellRule::time if its column is also a key with a period.
  bool counts_time_in_buckets = false;
  /// Whether the file's name comes before the cells of `keys`.
  bool keys_start_with_file = false;
  /// As in InputOptions.
  NamesOfNumbers names_of_numbers = {};

  /// Whether its fields are tokens, text or bits.
  bool reads_words() const {
    return !fields.empty() && fields[0].rule >= CellRule::token && fields[0].rule <= CellRule::bits;
  }

  bool reads_texts() const { return reads_words() && fields[0].rule == CellRule::text; }

  /// Whether it names no columns of values, so that all the others are taken.
  bool takes_other_columns() const;

  /// Whether a row is a set that runs to the end of its line, however long that is.
  bool has_ragged_rows() const;

  /// Whether it asks for texts in the first column and nothing else, which whole lines would satisfy.
  bool may_be_lines() const { return reads_texts() && references() == std::vector<std::string>{"1"}; }

  /// Every column and range that it names.
  std::vector<std::string> references() const;
};

/// The columns of one table. They count from 0 here, and from 1 for users.
class Columns {
 public:
  /// `names` is empty for a table without a header. Messages call the columns of JSON Lines fields.
  Columns(std::span<const std::string_view> names, std::size_t count, bool are_fields = false);

  std::size_t count() const { return count_; }
  bool has_names() const { return !names_.empty(); }

  /// The name, or "" if the column has none.
  std::string_view name(std::size_t column) const;

  /// "column 3", "column 3 (delay)" or `the field "delay"`.
  std::string describe(std::size_t column) const;

  /// The columns of that exact name or, if there is none, of that name as folded() sees it.
  /// "[2]" finds the name 2.
  std::vector<std::size_t> named(std::string_view name) const;

  /// Whether a reference, or both ends of it if it is a range, are names or numbers of these columns.
  /// A period, as in "time:1h", is passed over.
  bool has(std::string_view reference) const;

  /// A name or else a number from 1. Throws UsageError, which starts with `context`.
  std::size_t find(std::string_view reference, std::string_view context) const;

  /// A sentence on the first number in a reference that is one column's name and another's place; or "".
  std::string doubt_about(std::string_view reference) const;

  /// The same as find(), or a range such as "3:10", "3:" or "jan:dec".
  std::vector<std::size_t> find_range(std::string_view reference, std::string_view context) const;

 private:
  bool has_single(std::string_view reference) const;
  std::string listing() const;

  std::vector<std::string> names_;
  std::vector<std::string> folded_names_;
  std::size_t count_;
  bool are_fields_;
};

struct Field {
  std::size_t column = 0;
  CellRule rule = CellRule::number;
};

/// Keeps the rows whose cell is one of the texts.
struct Filter {
  std::size_t column = 0;
  std::vector<std::string> texts;
};

/// A request, resolved for one table.
struct Selection {
  std::vector<std::size_t> keys;
  /// What to call the key columns in output.
  std::vector<std::string> key_names;
  /// For each key column, the period of its buckets, if it holds times.
  std::vector<std::optional<Period>> key_periods;
  std::vector<Field> fields;
  std::vector<Filter> filters;

  /// The numbers that the fields of a row give.
  std::size_t numbers_in_row() const;
};

/// Throws UsageError for a column that `file` lacks or has twice.
Selection select_columns(const ColumnRequest& request, const Columns& columns, std::string_view file);

}  // namespace flsh::io
