#include "io/table/rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>

#include "io/limits.hpp"
#include "io/text/key.hpp"
#include "io/text/message.hpp"
#include "io/text/number.hpp"
#include "io/text/trim.hpp"

namespace flsh::io {
namespace {

/// A doubt about how the file is written is never skipped: it would take good rows with it.
enum class Severity : std::uint8_t { bad_row, doubt };

class RowParser {
 public:
  RowParser(const PaddedText& block, const Layout& layout, bool skip_bad, bool is_first, Rows& rows)
      : scanner_(block, layout.delimiter),
        layout_(layout),
        selection_(layout.selection),
        skip_bad_(skip_bad),
        is_first_(is_first),
        is_all_ascii_(is_ascii(block.view())),
        rows_(rows) {}

  BlockReport parse() {
    std::string_view last_row;
    std::int64_t lines_before_last = 0;
    while (!report_.error && scanner_.next()) {
      cells_ = scanner_.cells();
      if (!is_row()) continue;
      const std::size_t kept = rows_.size();
      parse_row();
      last_row = rows_.size() > kept ? scanner_.text() : "";
      lines_before_last = scanner_.lines_before();
      ++report_.rows;
    }
    report_.lines = scanner_.lines_read();
    if (starts_with_total(last_row)) {
      report_.totals = {lines_before_last,
                        ": the last row looks like totals but was read as data; remove it if it is not"};
    }
    return std::move(report_);
  }

 private:
  bool has_its_cells() const {
    return cells_.size() >= layout_.fewest_cells &&
           (cells_.size() <= layout_.columns.count() || used_cells(cells_) <= layout_.columns.count());
  }

  bool realign() {
    if (!layout_.alignment.split(scanner_.text(), realigned_)) return false;
    cells_ = realigned_;
    return has_its_cells();
  }

  /// False for blank lines, comments, decoration and a repeated header.
  bool is_row() {
    const std::string_view text = scanner_.text();
    if (cells_.empty() || (text.starts_with('#') && !has_its_cells())) {
      ++report_.comments;
      return false;
    }
    if (cells_[0].empty() && used_cells(cells_) == 0 && scanner_.fault() == RecordFault::none) return false;
    if (text.size() == layout_.header_text.size() && text == layout_.header_text) return false;
    if (text.back() >= '0' && text.back() <= '9' && text[0] != '#') [[likely]] {
      return true;
    }
    if (trimmed(text) == layout_.header_text) return false;
    if (is_decoration(text)) {
      ++report_.comments;
      return false;
    }
    if (text[0] == '#' && !report_.marked_row) {
      report_.marked_row =
          remark(": the line starts with # but has the cells of a row, so it was read as one");
    }
    return true;
  }

  void parse_row() {
    if (scanner_.fault() != RecordFault::none || !(has_its_cells() || realign())) [[unlikely]] {
      return reject_shape();
    }
    if (!selection_.filters.empty() && !passes_filters()) {
      ++report_.filtered_rows;
      return;
    }
    for (const Field& field : selection_.fields) {
      double value = 0;
      const NumberStatus status = parse_number(cell(field.column), layout_.numbers.format, value);
      if (status == NumberStatus::missing && field.rule != CellRule::number) {
        value = std::numeric_limits<double>::quiet_NaN();
      } else if (status != NumberStatus::ok || (field.rule == CellRule::weight && value < 0)) [[unlikely]] {
        rows_.numbers.resize(rows_.size() * selection_.fields.size());
        return reject_number(field.column, status);
      }
      rows_.numbers.push_back(value);
    }
    if (!selection_.keys.empty()) add_key();
    rows_.places.push_back(static_cast<std::uint32_t>(report_.rows));
  }

  std::string_view cell(std::size_t column) const { return column < cells_.size() ? cells_[column] : ""; }

  bool is_plain_key_cell(std::string_view text) const {
    return has_plain_ends(text) && (is_all_ascii_ || is_ascii(text));
  }

  bool passes_filters() {
    return std::all_of(selection_.filters.begin(), selection_.filters.end(), [&](const Filter& filter) {
      key_.clear();
      append_cell_to_key(filter.column);
      return std::find(filter.texts.begin(), filter.texts.end(), key_) != filter.texts.end();
    });
  }

  void add_key() {
    const std::string_view first = cell(selection_.keys[0]);
    if (selection_.keys.size() == 1 && is_plain_key_cell(first)) return rows_.keys.push_back(first);
    key_.clear();
    for (const std::size_t column : selection_.keys) {
      append_cell_to_key(column);
      key_ += key_separator;
    }
    key_.pop_back();
    rows_.keys.push_back(key_);
  }

  void append_cell_to_key(std::size_t column) {
    const std::string_view text = cell(column);
    if (is_plain_key_cell(text)) {
      key_ += text;
      return;
    }
    const Decoding decoding = append_key_cell(key_, text);
    if (decoding == Decoding::unknown) {
      reject(Severity::doubt,
             about(column, "is neither UTF-8 nor Windows-1252; give the encoding with --encoding"));
    } else if (decoding == Decoding::windows_1252 && !report_.legacy_text) {
      report_.legacy_text = remark(fmt::format(
          ": the text is not UTF-8, and was read as Windows-1252 ({}); if that is wrong, give --encoding",
          excerpt(decoded(text))));
    }
  }

  void reject_shape() {
    // A stray quote swallows the rows up to the next one.
    const bool spans_lines = scanner_.lines_read() - scanner_.lines_before() > 1;
    const Severity severity = spans_lines ? Severity::doubt : Severity::bad_row;
    const std::string text = excerpt(scanner_.text());
    switch (scanner_.fault()) {
      case RecordFault::unclosed_quote:
        return reject(Severity::doubt, ": a quote is never closed in " + text);
      case RecordFault::text_after_quote:
        return reject(severity, ": text follows a closing quote in " + text);
      case RecordFault::too_many_cells:
        return reject(Severity::doubt, fmt::format(": the row has more than the limit of {} columns",
                                                   with_commas(limits::columns)));
      case RecordFault::none: break;
    }
    const bool is_short = scanner_.cells().size() < layout_.fewest_cells;
    const std::size_t count = is_short ? scanner_.cells().size() : used_cells(scanner_.cells());
    reject(severity, fmt::format(": {} has {}, but the table has {}; check its quotes, or give --delimiter",
                                 text, counted(static_cast<std::int64_t>(count), "cell"),
                                 counted(static_cast<std::int64_t>(layout_.columns.count()), "column")));
  }

  void reject_number(std::size_t column, NumberStatus status) {
    switch (status) {
      case NumberStatus::ok:
        return reject(Severity::bad_row, about(column, "is negative, and a weight cannot be"));
      case NumberStatus::infinite: return reject(Severity::bad_row, about(column, "is not finite"));
      case NumberStatus::missing:
        return reject(Severity::bad_row,
                      about(column, "is a missing value, and a vector needs every coordinate"));
      case NumberStatus::ambiguous:
        return reject(Severity::doubt, about(column,
                                             "can be read two ways; name the decimal mark with "
                                             "--decimal . or --decimal ,"));
      case NumberStatus::other_mark:
        return reject(
            layout_.numbers.is_evident ? Severity::bad_row : Severity::doubt,
            about(column, fmt::format("is not a number with the decimal mark \"{}\"; --decimal sets it",
                                      layout_.numbers.format.mark)));
      case NumberStatus::unreadable: break;
    }
    reject(Severity::bad_row, about(column, "is not a number" + advice_on_text()));
  }

  /// Text in the very first row is likelier a column or a header that was misjudged than a typing error.
  std::string advice_on_text() const {
    if (!is_first_ || report_.rows > 0) return "";
    std::vector<std::string_view> advice;
    if (layout_.takes_other_columns)
      advice.emplace_back("name keys with --by, and numbers with --value or --columns");
    if (!layout_.columns.has_names()) advice.emplace_back("if it is a name, give --header yes");
    return advice.empty() ? "" : fmt::format(" ({})", fmt::join(advice, "; "));
  }

  std::string about(std::size_t column, std::string_view what) const {
    return fmt::format(", {}: {} {}", layout_.columns.describe(column), excerpt(cell(column)), what);
  }

  Remark remark(std::string text) const { return {scanner_.lines_before(), std::move(text)}; }

  void reject(Severity severity, std::string text) {
    if (severity == Severity::bad_row && skip_bad_) {
      if (report_.bad_rows++ == 0) report_.bad_row = remark(std::move(text));
    } else if (!report_.error) {
      report_.error = remark(severity == Severity::bad_row ? text + "; --skip-bad skips such rows" : text);
    }
  }

  bool starts_with_total(std::string_view row) const {
    const PaddedText text(row);
    RecordScanner scanner(text, layout_.delimiter);
    if (!scanner.next()) return false;
    constexpr std::array<std::string_view, 5> words = {"total", "totals", "total:", "grandtotal", "sum"};
    for (const std::string_view first : scanner.cells()) {
      if (!first.empty()) return std::find(words.begin(), words.end(), folded(first)) != words.end();
    }
    return false;
  }

  RecordScanner scanner_;
  const Layout& layout_;
  const Selection& selection_;
  bool skip_bad_;
  bool is_first_;
  bool is_all_ascii_;
  Rows& rows_;
  BlockReport report_;
  /// The scanner's, or else `realigned_`.
  std::span<const std::string_view> cells_;
  std::vector<std::string_view> realigned_;
  std::string key_;
};

}  // namespace

BlockReport parse_rows(const PaddedText& block, const Layout& layout, bool skip_bad, bool is_first,
                       Rows& rows) {
  rows.numbers.clear();
  rows.keys.clear();
  rows.places.clear();
  return RowParser(block, layout, skip_bad, is_first, rows).parse();
}

}  // namespace flsh::io
