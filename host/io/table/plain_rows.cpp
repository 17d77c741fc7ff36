#include "io/table/plain_rows.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "io/text/eight_bytes.hpp"
#include "io/text/key.hpp"
#include "io/text/number.hpp"

namespace flsh::io {
namespace {

/// Reads up to 7 digits, and up to 8 more after a mark, and returns their end; or null. The digits and the
/// power of ten are exact as doubles, so their quotient is rounded correctly.
inline const char* read_short_number(const char* at, const NumberFormat& format, double& value) {
  static constexpr std::array<std::uint32_t, 9> kPowers = {1,       10,        100,        1'000,      10'000,
                                                           100'000, 1'000'000, 10'000'000, 100'000'000};
  static constexpr std::array<double, 2> kSigns = {1, -1};
  const int is_negative = *at == '-' ? 1 : 0;
  at += is_negative;
  const LeadingDigits whole(at);
  const int whole_digits = whole.count();
  if (whole_digits == 0 || whole_digits == 8) return nullptr;
  at += whole_digits;
  std::uint64_t digits = whole.value(whole_digits);
  int decimals = 0;
  if (*at == format.mark) {
    const LeadingDigits fraction(at + 1);
    decimals = fraction.count();
    if (decimals == 0 || (!format.trusts_mark && decimals == 3)) return nullptr;
    digits = digits * kPowers[decimals] + fraction.value(decimals);
    at += 1 + decimals;
  }
  value = kSigns[is_negative] * static_cast<double>(static_cast<std::int64_t>(digits)) / kPowers[decimals];
  return at;
}

/// Finds a cell, bare or in simple quotes, and returns its end; or null.
inline const char* read_plain_cell(const char* at, char delimiter, std::string_view& cell) {
  if (static_cast<unsigned char>(*at) > '"' || *at == delimiter || *at == '\n' || *at == '\r') [[likely]] {
    cell = {at, find_line_end_or(delimiter, at)};
    return cell.data() + cell.size();
  }
  if (*at != '"') return nullptr;
  cell = {at + 1, find_line_end_or('"', at + 1)};
  return cell.data()[cell.size()] == '"' ? cell.data() + cell.size() + 1 : nullptr;
}

/// If so, a repeated header would pass for a plain row, and the short cut cannot be used.
bool has_numbers_for_names(const Schema& schema) {
  const std::vector<Field>& fields = schema.selection.fields;
  return !schema.header_text.empty() && std::ranges::all_of(fields, [&](const Field& field) {
    return is_number(schema.columns.name(field.column));
  });
}

}  // namespace

PlainRows::PlainRows(const Schema& schema) : schema_(schema), key_cells_(schema.selection.keys.size()) {
  const Selection& selection = schema.selection;
  if (schema.delimiter.is_spaces() || schema.delimiter.is_none() || !schema.delimiter.has_quotes ||
      schema.delimiter.byte == schema.numbers.format.mark || selection.fields.empty() ||
      !selection.filters.empty() || has_numbers_for_names(schema)) {
    return;
  }
  std::vector<Column> columns(schema.columns.count());
  const auto claim = [&](std::size_t column, Column::Use use, std::size_t slot) {
    return std::exchange(columns[column], {use, static_cast<std::uint32_t>(slot)}).use == Column::Use::none;
  };
  for (std::size_t key = 0; key < selection.keys.size(); ++key) {
    if (selection.key_periods[key] || !claim(selection.keys[key], Column::Use::key, key)) return;
  }
  for (std::size_t slot = 0; slot < selection.fields.size(); ++slot) {
    const auto [column, rule] = selection.fields[slot];
    const Column::Use use = rule == CellRule::weight ? Column::Use::weight : Column::Use::number;
    if (rule > CellRule::weight || !claim(column, use, slot)) return;
  }
  columns_ = std::move(columns);
}

/// Returns the row's line end, or null.
inline const char* PlainRows::read_row(const char* at, double* numbers, bool& has_new_key) {
  const char delimiter = schema_.delimiter.byte;
  const NumberFormat format = schema_.numbers.format;
  const auto ends_cell = [&](char byte) { return byte == delimiter || byte == '\n' || byte == '\r'; };
  for (const Column *column = columns_.data(), *last = &columns_.back();; ++column, ++at) {
    std::string_view cell;
    if (column->use >= Column::Use::number) {
      double& value = numbers[column->slot];
      if (const char* const end = read_short_number(at, format, value); end != nullptr && ends_cell(*end)) {
        at = end;
      } else {
        at = read_plain_cell(at, delimiter, cell);
        if (at == nullptr || parse_number(cell, format, value) != NumberStatus::ok) return nullptr;
      }
      if (column->use == Column::Use::weight && value < 0) return nullptr;
    } else {
      at = read_plain_cell(at, delimiter, cell);
      if (at == nullptr) return nullptr;
      if (column->use == Column::Use::key) {
        const std::string_view before = std::exchange(key_cells_[column->slot], cell);
        has_new_key = has_new_key || cell.size() != before.size() ||
                      !same_bytes(cell.data(), before.data(), cell.size());
      }
    }
    if (column == last) return *at == '\n' || *at == '\r' ? at : nullptr;
    if (*at != delimiter) return nullptr;
  }
}

inline bool PlainRows::add_key(Rows& rows) {
  const auto is_plain = [](std::string_view cell) {
    std::uint64_t bits = 0;
    // The bytes after the cell may refuse it too, which costs only time.
    for (std::size_t at = 0; at < cell.size(); at += 8) bits |= load_word(cell.data() + at);
    return has_plain_ends(cell) && (bits & kEachByte << 7) == 0;
  };
  if (!std::ranges::all_of(key_cells_, is_plain)) return false;
  if (key_cells_.size() == 1) {
    rows.start_key(key_cells_[0]);
  } else if (key_cells_.size() > 1) {
    key_.clear();
    for (const std::string_view cell : key_cells_) key_.append(cell).push_back(kKeySeparator);
    rows.start_key({key_.data(), key_.size() - 1});
  }
  return true;
}

PlainRows::Run PlainRows::read(std::string_view text, std::int64_t place, Rows& rows) {
  constexpr std::size_t kLeastGrowth = 64;
  const std::size_t fields = schema_.selection.fields.size();
  const std::size_t first = rows.numbers.size();
  std::size_t filled = first;
  Run run;
  const char* at = text.data();
  // A comment and a Markdown fence are for the full parser.
  for (; at < text.data() + text.size() && *at != '#' && *at != '`'; ++run.rows) {
    if (filled + fields > rows.numbers.size())
      rows.numbers.resize(filled + std::max({fields, filled - first, kLeastGrowth}));
    bool has_new_key = run.rows == 0;
    const char* const end = read_row(at, &rows.numbers[filled], has_new_key);
    if (end == nullptr || (has_new_key && !add_key(rows))) break;
    rows.places.push_back(static_cast<std::uint32_t>(place + run.rows));
    filled += fields;
    run.last_row = {at, end};
    at = end + (end[0] == '\r' && end[1] == '\n' ? 2 : 1);
  }
  rows.numbers.resize(filled);
  run.bytes = static_cast<std::size_t>(at - text.data());
  return run;
}

}  // namespace flsh::io
