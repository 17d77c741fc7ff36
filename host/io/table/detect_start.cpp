#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <optional>

#include "flsh/error.hpp"
#include "io/table/detect.hpp"
#include "io/text/affixes.hpp"
#include "io/text/message.hpp"
#include "io/text/time.hpp"

namespace flsh::io {
namespace {

enum class CellKind : std::uint8_t {
  missing,
  number,
  /// Such as 12x, <5, a date or #DIV/0!: likelier a bad value than a name.
  garbled,
  word,
};

CellKind kind_of(std::string_view cell) {
  if (is_missing(cell)) return CellKind::missing;
  if (is_number(cell)) return CellKind::number;
  if (cell[0] == '#' && (cell.ends_with('!') || cell.ends_with('?') || cell == "#N/A"))
    return CellKind::garbled;
  for (const char byte : cell) {
    if (is_digit(byte)) return CellKind::garbled;
    if (static_cast<unsigned char>(byte) >= 'A') return CellKind::word;
  }
  return CellKind::garbled;
}

bool has_number(const SampleRow& row) { return std::ranges::any_of(row.cells, is_number); }

std::optional<bool> is_header_by_use(HeaderUse use, std::optional<bool> by_looks, bool may_be_abscissas) {
  if (use == HeaderUse::labels) return true;
  return use == HeaderUse::maybe_abscissas && by_looks == false && may_be_abscissas ? std::nullopt : by_looks;
}

bool has_all(const Columns& columns, const ColumnRequest& request) {
  return std::ranges::all_of(request.references(), [&](const std::string& one) { return columns.has(one); });
}

/// Tells a header from data where the user named no column, by how a row differs from those below it.
class HeaderJudge {
 public:
  HeaderJudge(const Sample& sample, const ColumnRequest& request)
      : sample_(sample), numbers_(sample.width()), texts_(sample.width()), is_value_(sample.width()) {
    for (const SampleRow& row : sample.rows()) {
      for (std::size_t column = 0; column < sample.width() && sample.fits(row); ++column) {
        const CellKind kind = kind_of(row.cell(column));
        if (kind != CellKind::missing) ++(kind == CellKind::number ? numbers_ : texts_)[column];
      }
    }
    const Columns columns({}, sample.width());
    if (has_all(columns, request)) {
      for (const Field& field : select_columns(request, columns, "").fields) is_value_[field.column] = true;
    }
    values_are_guessed_ = !has_values();
    if (values_are_guessed_) {
      for (std::size_t column = 0; column < sample.width(); ++column) is_value_[column] = is_numeric(column);
    }
  }

  /// A row with most of its cells and a value: no title or header comes after it.
  bool is_full_data(const SampleRow& row) const {
    return sample_.fits(row) && values_of(row, CellKind::number) > 0 &&
           2 * row.filled_cells() > sample_.used_width();
  }

  bool is_title(const SampleRow& row) const {
    if (row.is_malformed || values_of(row, CellKind::number) > 0) return false;
    return !sample_.fits(row) || (sample_.width() > 2 && used_cells(row.cells) == 1 && !has_number(row));
  }

  bool is_names(const SampleRow& row) const {
    // A header that is somewhat short is still the header: decimal commas may have split the rows below it.
    const bool is_short_header = row.filled_cells() >= 2 && 2 * row.cells.size() >= sample_.width() &&
                                 &row != &sample_.rows().back() && is_full_data((&row)[1]);
    if (row.is_malformed || !(sample_.fits(row) || is_short_header)) return false;
    if (values_of(row, CellKind::number) > 0 || recurs(row)) return false;
    if (!sample_.fits(row) || !has_values()) return !has_number(row);
    if (values_of(row, CellKind::word) == 0 && values_of(row, CellKind::garbled) < 2) return false;
    std::ptrdiff_t balance = 0;
    for (std::size_t column = 0; column < sample_.width(); ++column) {
      const CellKind kind = kind_of(row.cell(column));
      if (kind == CellKind::missing || !(is_value_[column] || is_numeric(column))) continue;
      balance += kind == CellKind::number ? -1 : 1;
    }
    return balance > 0;
  }

  /// For a first row whose values are numbers, which may yet be names: years, or pandas' 0, 1, 2.
  /// Returns nothing if it could be either.
  std::optional<bool> is_numbered_header(const SampleRow& row) const {
    if (&row == &sample_.rows().back() || !sample_.fits(row) || recurs(row)) return false;
    const bool looks_like_names = has_years(row) || counts_from_zero(row);
    const bool has_lone_word = has_word_above_numbers(row);
    if (looks_like_names && (has_lone_word || row.cells[0].empty())) return true;
    if (has_lone_word) return std::nullopt;
    if (!looks_like_names) return false;
    const bool has_its_like = std::any_of(&row + 1, &sample_.rows().back() + 1, [&](const SampleRow& other) {
      return has_years(row) ? has_years(other) : !whole_values(other).empty();
    });
    return has_its_like ? std::optional(false) : std::nullopt;
  }

  /// Whether the row's values are all numbers, and only rise or only fall.
  bool is_monotonic(const SampleRow& row) const {
    std::vector<double> values;
    for (std::size_t column = 0; column < sample_.width(); ++column) {
      if (!is_value_[column] || row.cell(column).empty()) continue;
      if (parse_number_in_label(row.cell(column), {}, values.emplace_back()) == NumberStatus::ok) continue;
      if (parse_number(row.cell(column), {',', true, true}, values.back()) != NumberStatus::ok) return false;
    }
    return values.size() >= 2 && (std::ranges::adjacent_find(values, std::greater_equal()) == values.end() ||
                                  std::ranges::adjacent_find(values, std::less_equal()) == values.end());
  }

 private:
  bool has_values() const { return std::ranges::find(is_value_, true) != is_value_.end(); }

  /// A word where the user expects a value is a bad value, and says nothing about the row.
  bool may_be_name(const SampleRow& row, std::size_t column) const {
    return (values_are_guessed_ || !is_value_[column]) && kind_of(row.cell(column)) == CellKind::word;
  }

  bool is_numeric(std::size_t column) const {
    return numbers_[column] > 0 && numbers_[column] >= texts_[column];
  }

  std::size_t values_of(const SampleRow& row, CellKind kind) const {
    std::size_t count = 0;
    for (std::size_t column = 0; column < std::min(sample_.width(), row.cells.size()); ++column) {
      count += is_value_[column] && kind_of(row.cells[column]) == kind ? 1 : 0;
    }
    return count;
  }

  /// Whether a word of the row comes again among the data of its column, as keys do and names do not.
  bool recurs(const SampleRow& row) const {
    for (const SampleRow* other = &row + 1; other <= &sample_.rows().back(); ++other) {
      for (std::size_t column = 0; column < row.cells.size() && other->text != row.text; ++column) {
        const std::string_view cell = row.cells[column];
        if (cell == other->cell(column) && kind_of(cell) == CellKind::word && has_number(*other)) return true;
      }
    }
    return false;
  }

  bool has_word_above_numbers(const SampleRow& row) const {
    for (std::size_t column = 0; column < sample_.width(); ++column) {
      const bool is_only_text = texts_[column] == 1 && numbers_[column] >= 2;
      if (is_only_text && may_be_name(row, column)) return true;
    }
    return false;
  }

  /// The row's values if all that are not empty are written as whole numbers; else none.
  std::vector<double> whole_values(const SampleRow& row) const {
    std::vector<double> values;
    for (std::size_t column = 0; column < sample_.width(); ++column) {
      const std::string_view cell = row.cell(column);
      if (!is_value_[column] || cell.empty() || may_be_name(row, column)) continue;
      const std::optional<double> value = parse_plain_number(cell);
      if (!value || cell.find_first_of(".eE") != cell.npos) return {};
      values.push_back(*value);
    }
    return values;
  }

  bool has_years(const SampleRow& row) const {
    const std::vector<double> values = whole_values(row);
    return values.size() >= 2 && values.front() >= kFirstLikelyYear && values.back() <= kLastLikelyYear &&
           is_evenly_rising(values);
  }

  bool counts_from_zero(const SampleRow& row) const {
    const std::vector<double> values = whole_values(row);
    return values.size() >= 2 && values[0] == 0 && values[1] == 1 && is_evenly_rising(values);
  }

  static bool is_evenly_rising(const std::vector<double>& values) {
    const double step = values[1] - values[0];
    const auto breaks_step = [&](double value, double next) { return next - value != step; };
    return step > 0 && std::ranges::adjacent_find(values, breaks_step) == values.end();
  }

  const Sample& sample_;
  std::vector<std::size_t> numbers_;
  std::vector<std::size_t> texts_;
  std::vector<bool> is_value_;
  /// Whether the request gave no columns of values, so that all numeric ones stand in.
  bool values_are_guessed_ = false;
};

/// Of several rows of names the fullest is the header; those above it group columns.
const SampleRow* find_row_of_names(const Sample& sample, const HeaderJudge& judge) {
  const SampleRow* header = nullptr;
  for (const SampleRow& row : sample.rows()) {
    if (judge.is_full_data(row)) break;
    if ((header == nullptr || row.filled_cells() > header->filled_cells()) && judge.is_names(row))
      header = &row;
  }
  return header;
}

/// NumPy writes its header as a comment. Taking the first row for it instead would lose an item.
const SampleRow* find_commented_labels(const Sample& sample, const HeaderJudge& judge, HeaderUse use) {
  const std::optional<SampleRow>& comment = sample.commented_header();
  if (use == HeaderUse::names || !comment || !sample.fits(*comment)) return nullptr;
  const auto has_digit = [](std::string_view cell) { return cell.find_first_of("0123456789") != cell.npos; };
  const bool is_labels = use == HeaderUse::labels ? 2 * std::ranges::count_if(comment->cells, has_digit) >
                                                        std::ssize(comment->cells)
                                                  : judge.is_monotonic(*comment);
  return is_labels ? &*comment : nullptr;
}

}  // namespace

bool needs_names(const Sample& sample, const ColumnRequest& request) {
  return !has_all(Columns({}, sample.width()), request);
}

const SampleRow* find_named_header(const Sample& sample, const ColumnRequest& request) {
  const auto has_names = [&](const SampleRow& row) {
    return !row.is_malformed &&
           has_all(Columns(row.cells, std::max(row.cells.size(), sample.width())), request) &&
           !has_all(Columns({}, row.cells.size()), request);
  };
  // Any row of data may happen to hold a name such as 2020, so that is not looked for below the first.
  const bool names_are_numbers = has_all(Columns({}, std::numeric_limits<std::size_t>::max()), request);
  // A title may hold a name too, so the search goes on for a fuller row until the numbers begin.
  const SampleRow* header = nullptr;
  for (const SampleRow& row : sample.rows()) {
    if (header != nullptr && (has_number(row) || (request.reads_words() && header->filled_cells() > 1)))
      break;
    if ((header == nullptr || row.filled_cells() > header->filled_cells()) && has_names(row)) header = &row;
    if (names_are_numbers && sample.fits(row) && has_number(row) &&
        2 * row.filled_cells() > sample.used_width())
      break;
  }
  const std::optional<SampleRow>& comment = sample.commented_header();
  return header == nullptr && comment && sample.fits(*comment) && has_names(*comment) ? &*comment : header;
}

TableStart detect_start(const Sample& sample, const Dialect& dialect, const ColumnRequest& request,
                        std::string_view file) {
  const bool may_have_header = dialect.header.value_or(true);
  if (may_have_header && needs_names(sample, request)) {
    if (const SampleRow* header = find_named_header(sample, request)) return {header, header};
  }
  const auto start_at = [&](const SampleRow* first, std::optional<bool> is_header) -> TableStart {
    if (!is_header && !needs_names(sample, request)) {
      throw DataError(fmt::format("{}, line {}: {} may be a header or data; give --header yes or --header no",
                                  file, first->start.lines + 1, excerpt(first->text)));
    }
    return {is_header.value_or(true) ? first : nullptr, first};
  };
  if (request.reads_words()) {
    const WordsStart start = detect_start_of_words(sample, dialect, request);
    return start_at(start.first, start.is_header);
  }
  const HeaderJudge judge(sample, request);
  if (may_have_header) {
    if (const SampleRow* header = find_row_of_names(sample, judge)) return {header, header};
    if (const SampleRow* header = find_commented_labels(sample, judge, request.header_use))
      return {header, header};
  }
  const std::vector<SampleRow>& rows = sample.rows();
  const auto below_titles = std::ranges::find_if(rows, [&](auto& row) { return !judge.is_title(row); });
  const SampleRow* const first = below_titles == rows.end() ? &rows.front() : &*below_titles;
  const std::optional<bool> is_header =
      dialect.header ? dialect.header
                     : is_header_by_use(request.header_use, judge.is_numbered_header(*first),
                                        first != &rows.back() && judge.is_monotonic(*first));
  return start_at(first, is_header);
}

}  // namespace flsh::io
