#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <optional>
#include <tuple>
#include <utility>

#include "flsh/error.hpp"
#include "io/limits.hpp"
#include "io/table/detect.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

/// In order of preference. The first also serves a table of one column, whose cells then stay whole.
constexpr std::array<Delimiter, 6> kKnownDelimiters = {{{'\t'}, {';'}, {'|'}, {','}, {' ', 2}, {' ', 1}}};

/// A way to split the head, and how well it does.
struct Split {
  Sample sample;
  std::size_t fitting_rows = 0;
  /// A wrong delimiter cuts numbers apart or joins them to their neighbours, so the right one has the most.
  std::size_t bytes_in_numbers = 0;
  bool has_names = false;
  bool has_realigned_rows = false;

  char byte() const { return sample.delimiter().byte; }
};

/// Such as "1.5 -2.5": two cells, although a single space parts them.
bool is_run_of_numbers(std::string_view cell) {
  const std::size_t space = cell.find(' ');
  return space != cell.npos && is_number(cell.substr(0, space)) &&
         is_number(cell.substr(cell.rfind(' ') + 1));
}

Sample take_sample(const Head& head, Delimiter delimiter, std::int64_t skipped_lines,
                   const ColumnRequest& request, std::string_view file) {
  Sample sample(head, delimiter, skipped_lines);
  if (request.has_ragged_rows()) sample.allow_any_width();
  // A text may well have more words than a table has columns.
  if (delimiter.is_spaces() && request.reads_texts()) return sample;
  for (const SampleRow& row : sample.rows()) {
    if (!row.is_malformed || row.cells.size() < limits::kColumns) continue;
    throw DataError(fmt::format("{}, line {}: the row has more than the limit of {} columns", file,
                                row.start.lines + 1, with_commas(limits::kColumns)));
  }
  return sample;
}

Split score_split(Sample sample, const ColumnRequest& request) {
  const Delimiter delimiter = sample.delimiter();
  Split split{std::move(sample)};
  const SampleRow* const header =
      needs_names(split.sample, request) ? find_named_header(split.sample, request) : nullptr;
  // If the header is a single name, commas and spaces in the texts below it are not delimiters.
  split.has_names = header != nullptr && (!request.reads_words() || split.sample.fits(*header));
  if (split.sample.width() < 2) return split;
  for (const SampleRow& row : split.sample.rows()) {
    if (!split.sample.fits(row) || row.cells.size() < 2) continue;
    if (delimiter.spaces == 2 && std::ranges::any_of(row.cells, is_run_of_numbers)) continue;
    ++split.fitting_rows;
    split.has_realigned_rows = split.has_realigned_rows || row.is_realigned;
    if (request.reads_words()) continue;
    for (const std::string_view cell : row.cells) split.bytes_in_numbers += is_number(cell) ? cell.size() : 0;
  }
  return split;
}

/// Whether at least 80% as many rows fit. Titles and bad rows blur the count a little.
bool fits_about_as_many(const Split& split, std::size_t rows) { return 5 * split.fitting_rows >= 4 * rows; }

Split* best_by_character(std::vector<Split>& splits) {
  std::size_t most_rows = 1;
  for (const Split& split : splits) {
    if (split.byte() != ' ') most_rows = std::max(most_rows, split.fitting_rows);
  }
  const auto score = [](const Split& split) { return std::tie(split.bytes_in_numbers, split.fitting_rows); };
  Split* best = nullptr;
  for (Split& split : splits) {
    if (split.byte() == ' ' || !fits_about_as_many(split, most_rows)) continue;
    if (best == nullptr || score(split) > score(*best)) best = &split;
  }
  return best;
}

Split* best_by_spaces(std::vector<Split>& splits) {
  Split* best = nullptr;
  for (Split& split : splits) {
    if (split.byte() != ' ' || split.fitting_rows == 0) continue;
    // Placing cells by position can make almost any line fit, so it must not cost numbers.
    const bool breaks_tie = best != nullptr && best->has_realigned_rows &&
                            split.fitting_rows == best->fitting_rows &&
                            split.bytes_in_numbers > best->bytes_in_numbers;
    if (best == nullptr || split.fitting_rows > best->fitting_rows || breaks_tie) best = &split;
  }
  return best;
}

bool has_commas_only_in_numbers(const Sample& sample) {
  return std::ranges::all_of(sample.rows(), [&](const SampleRow& row) {
    return !sample.fits(row) || std::ranges::all_of(row.cells, [](std::string_view cell) {
      return cell.find(',') == cell.npos ||
             (!cell.starts_with(',') && !cell.ends_with(',') && is_number(cell));
    });
  });
}

[[noreturn]] void throw_comma_doubt(const SampleRow& row, std::string_view file) {
  throw DataError(
      fmt::format("{}, line {}: the comma in {} may part two cells or be a decimal comma; give --delimiter , "
                  "or --decimal ,",
                  file, row.start.lines + 1, excerpt(row.text)));
}

/// Spaces are common within cells, so they must do clearly better than a character.
bool prefers_spaces(const Split& spaces, const Split& character, const Dialect& dialect,
                    std::string_view file) {
  if (character.fitting_rows > spaces.fitting_rows) return false;
  if (character.bytes_in_numbers == 0 && spaces.bytes_in_numbers > 0) return true;
  if (character.byte() != ',' || !has_commas_only_in_numbers(spaces.sample)) {
    return 2 * character.fitting_rows < spaces.fitting_rows;
  }
  if (dialect.decimal) return dialect.decimal == ',';
  const SampleRow& row = spaces.sample.rows().back();
  const bool is_aligned = row.text.find("  ") != row.text.npos;
  if (is_aligned || spaces.fitting_rows > character.fitting_rows || character.sample.width() > 2) return true;
  throw_comma_doubt(row, file);
}

/// Tokens and texts hold spaces, so spaces part them only where next to no row has another delimiter.
Split* best_for_words(std::vector<Split>& splits, const ColumnRequest& request) {
  Split* best = best_by_character(splits);
  Split* spaces = nullptr;
  for (Split& split : splits) {
    if (split.byte() != ' ' || split.fitting_rows == 0) continue;
    if (spaces == nullptr || split.fitting_rows > 2 * spaces->fitting_rows) spaces = &split;
  }
  if (spaces != nullptr && (best == nullptr || 10 * best->fitting_rows < spaces->fitting_rows)) best = spaces;
  if (best == nullptr || !request.may_be_lines()) return best;
  return best->byte() == ' ' || best->fitting_rows < best->sample.rows().size() ? nullptr : best;
}

/// Whether lines such as "12,5" are one column, given that the user asks for just one.
bool is_column_of_decimals(const Split& whole, const Split& by_comma, const Dialect& dialect,
                           const ColumnRequest& request, std::string_view file) {
  const std::vector<std::string> references = request.references();
  if (references.size() != 1 || !request.keys.empty() || !(whole.has_names || references[0] == "1"))
    return false;
  const std::vector<SampleRow>& rows = whole.sample.rows();
  const auto is_value = [](const SampleRow& row) { return is_number(row.text) || is_missing(row.text); };
  const auto has_comma = [](const SampleRow& row) { return row.text.find(',') != row.text.npos; };
  const auto first = std::ranges::find_if(rows, is_value);
  if (!std::all_of(first, rows.end(), is_value) || std::none_of(first, rows.end(), has_comma)) return false;
  if (first != rows.begin() && has_comma(first[-1]) && !whole.has_names) return false;
  if (whole.has_names || dialect.decimal == ',' || !std::all_of(first, rows.end(), has_comma)) return true;
  if (dialect.decimal || by_comma.sample.width() > 2) return false;
  throw_comma_doubt(*first, file);
}

/// What a first line such as "sep=;" tells a spreadsheet.
std::optional<char> declared_delimiter(std::string_view text) {
  std::string_view line = text.substr(0, text.find_first_of("\r\n"));
  if (line.starts_with('"')) line.remove_prefix(1);
  if (line.size() < 5 || !(line.starts_with("sep=") || line.starts_with("SEP="))) return std::nullopt;
  if (!can_delimit(line[4]) || line.find_first_not_of({line.data() + 4, 1}, 5) < line.find('"'))
    return std::nullopt;
  return line[4];
}

}  // namespace

Delimiter in_dialect(Delimiter delimiter, const Dialect& dialect) {
  delimiter.has_quotes = dialect.quotes.value_or(true);
  if (dialect.comments) delimiter.comments = *dialect.comments ? Comments::all : Comments::none;
  return delimiter;
}

Sample detect_delimiter(const Head& head, const Dialect& dialect, const ColumnRequest& request,
                        std::string_view file) {
  const std::optional<char> declared = declared_delimiter(head.text.view());
  const std::optional<char> given = dialect.delimiter ? dialect.delimiter : declared;
  const std::int64_t skipped_lines = declared ? 1 : 0;
  if (given && *given != ' ')
    return take_sample(head, in_dialect({*given}, dialect), skipped_lines, request, file);

  std::vector<Split> splits;
  for (const Delimiter delimiter : kKnownDelimiters) {
    if (given && !delimiter.is_spaces()) continue;
    splits.push_back(score_split(
        take_sample(head, in_dialect(delimiter, dialect), skipped_lines, request, file), request));
  }
  const auto by_comma = std::ranges::find(splits, ',', &Split::byte);
  if (by_comma != splits.end() && !request.reads_words() &&
      is_column_of_decimals(splits.front(), *by_comma, dialect, request, file)) {
    return std::move(splits.front().sample);
  }
  if (std::ranges::any_of(splits, &Split::has_names)) {
    std::erase_if(splits, [](const Split& split) { return !split.has_names; });
  }
  Split* best = request.reads_words() ? best_for_words(splits, request) : best_by_character(splits);
  Split* const spaces = request.reads_words() ? nullptr : best_by_spaces(splits);
  if (spaces != nullptr && (best == nullptr || prefers_spaces(*spaces, *best, dialect, file))) best = spaces;
  // Text that has stray quotes or tabs, and fits no table, is read as whole lines.
  const std::vector<SampleRow>& rows = splits.front().sample.rows();
  const auto is_odd = [](const SampleRow& row) { return row.is_malformed || row.cells.size() > 1; };
  if (best == nullptr && !given && request.may_be_lines() && std::ranges::any_of(rows, is_odd))
    return {head, in_dialect({kNoDelimiter}, dialect), skipped_lines};
  return std::move((best != nullptr ? *best : splits.front()).sample);
}

}  // namespace flsh::io
