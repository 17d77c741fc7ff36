#include <algorithm>
#include <unordered_set>

#include "io/table/detect.hpp"
#include "io/text/bits.hpp"

namespace flsh::io {
namespace {

/// Tells a header from a first row of tokens, text or bits. Such a table seldom has numbers to judge by.
class WordsJudge {
 public:
  WordsJudge(const Sample& sample, const ColumnRequest& request, const SampleRow& row)
      : request_(request),
        row_(row),
        below_(&row + 1, &sample.rows().back() + 1),
        selection_(select_columns(request, Columns({}, sample.width()), "")) {
    for (const Field& field : selection_.fields) {
      if (!row.cell(field.column).empty()) values_.push_back(row.cell(field.column));
    }
  }

  /// Returns nothing if it could be either.
  std::optional<bool> is_header() const {
    if (below_.empty()) return false;
    const CellRule rule = request_.fields[0].rule;
    if (rule == CellRule::bits) {
      const auto holds_bits = [](std::string_view cell) { return !binary_digits(cell).empty(); };
      return counts_from_zero() || std::ranges::none_of(values_, holds_bits);
    }
    if (std::ranges::any_of(selection_.keys, [&](auto key) { return recurs(key); })) return false;
    if (counts_from_zero()) return std::nullopt;
    if (rule == CellRule::token && std::ranges::all_of(values_, is_number)) return false;
    if (rule == CellRule::text && !values_.empty() && count_spaces(values_[0]) >= 3) return false;
    if (request_.is_wide && most_values_recur()) return false;
    const auto stands_out = [&](const Field& field) { return is_name_above_values(field); };
    if (std::ranges::all_of(selection_.fields, stands_out)) return true;
    return std::nullopt;
  }

 private:
  static std::ptrdiff_t count_spaces(std::string_view text) { return std::ranges::count(text, ' '); }

  /// Whether the row is 0, 1, 2 and so on, as pandas names columns.
  bool counts_from_zero() const {
    for (std::size_t i = 0; i < values_.size(); ++i) {
      if (values_[i] != std::to_string(i)) return false;
    }
    return values_.size() > 2;
  }

  /// A header comes again where files were joined, so a copy of the whole row does not count.
  bool recurs(std::size_t column) const {
    return std::ranges::any_of(below_, [&](const SampleRow& other) {
      return other.cell(column) == row_.cell(column) && other.text != row_.text;
    });
  }

  bool most_values_recur() const {
    std::unordered_set<std::string_view> others;
    for (const SampleRow& other : below_) {
      if (other.text != row_.text) others.insert(other.cells.begin(), other.cells.end());
    }
    const auto is_below = [&](std::string_view value) { return others.contains(value); };
    return 2 * std::ranges::count_if(values_, is_below) >= std::ssize(values_);
  }

  /// A word above numbers, or above texts of several words.
  bool is_name_above_values(const Field& field) const {
    const std::string_view name = row_.cell(field.column);
    if (is_number(name) || (field.rule == CellRule::text && count_spaces(name) > 0)) return false;
    return std::ranges::all_of(below_, [&](const SampleRow& other) {
      const std::string_view cell = other.cell(field.column);
      return is_missing(cell) || (field.rule == CellRule::text ? count_spaces(cell) > 0 : is_number(cell));
    });
  }

  const ColumnRequest& request_;
  const SampleRow& row_;
  std::span<const SampleRow> below_;
  Selection selection_;
  /// The row's own, without the empty ones.
  std::vector<std::string_view> values_;
};

const SampleRow* first_below_titles(const Sample& sample) {
  const std::vector<SampleRow>& rows = sample.rows();
  const auto first = std::ranges::find_if(rows, [&](const SampleRow& row) {
    return row.is_malformed || sample.width() == 1 || used_cells(row.cells) > 1 ||
           (sample.width() == 2 && row.cells.size() == 2);
  });
  return first == rows.end() ? &rows.front() : &*first;
}

}  // namespace

WordsStart detect_start_of_words(const Sample& sample, const Dialect& dialect, const ColumnRequest& request) {
  const SampleRow* const first = first_below_titles(sample);
  std::optional<bool> is_header = dialect.header;
  if (!is_header && !needs_names(sample, request))
    is_header = WordsJudge(sample, request, *first).is_header();
  // Where rows may have any length, a line of one cell is a title only above a header, or if it has several
  // words and stands apart.
  const SampleRow* const top = &sample.rows().front();
  const bool has_title =
      first != top && top->text.find(' ') != top->text.npos && first[-1].end.lines < first->start.lines;
  return {request.has_ragged_rows() && is_header == false && !has_title ? top : first, is_header};
}

}  // namespace flsh::io
