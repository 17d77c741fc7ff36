#include "io/table/rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>

#include "io/limits.hpp"
#include "io/table/labels.hpp"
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
    const std::size_t numbers_before = rows_.numbers.size();
    if (add_numbers() && (selection_.keys.empty() || add_key())) [[likely]] {
      rows_.places.push_back(static_cast<std::uint32_t>(report_.rows));
    } else {
      rows_.numbers.resize(numbers_before);
    }
  }

  bool add_numbers() {
    for (const Field& field : selection_.fields) {
      if (is_label(field.rule)) [[unlikely]] {
        if (!add_label(field)) return false;
        continue;
      }
      double value = 0;
      const NumberStatus status = parse_number(cell(field.column), layout_.numbers.format, value);
      if (status == NumberStatus::missing && field.rule != CellRule::number) {
        value = std::numeric_limits<double>::quiet_NaN();
      } else if (status != NumberStatus::ok || (field.rule == CellRule::weight && value < 0)) [[unlikely]] {
        reject_number(field, status);
        return false;
      }
      rows_.numbers.push_back(value);
    }
    return true;
  }

  bool add_label(const Field& field) {
    const NumberStatus status =
        append_label(field.rule, cell(field.column), layout_.numbers.format, rows_.numbers);
    if (status == NumberStatus::ok || status == NumberStatus::missing) return true;
    reject_number(field, status);
    return false;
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

  bool add_key() {
    const std::string_view first = cell(selection_.keys[0]);
    if (selection_.keys.size() == 1 && !selection_.key_periods[0] && is_plain_key_cell(first)) {
      rows_.keys.push_back(first);
      return true;
    }
    key_.clear();
    for (std::size_t key = 0; key < selection_.keys.size(); ++key) {
      if (const std::optional<Period>& period = selection_.key_periods[key]) {
        if (!append_bucket_to_key(key, *period)) return false;
      } else {
        append_cell_to_key(selection_.keys[key]);
      }
      key_ += key_separator;
    }
    key_.pop_back();
    rows_.keys.push_back(key_);
    return true;
  }

  bool append_bucket_to_key(std::size_t key, const Period& period) {
    const std::size_t column = selection_.keys[key];
    Time time;
    if (const TimeStatus status = parse_time(cell(column), layout_.numbers.format, time);
        status != TimeStatus::ok) {
      reject_time(column, status);
      return false;
    }
    const auto is_alike = [&](const TimeRemark& seen) { return seen.key == key && seen.style == time.style; };
    if (std::none_of(report_.times.begin(), report_.times.end(), is_alike))
      report_.times.push_back({key, time.style, remark(place_of(column))});
    if (const std::int64_t start = period.start_of(time.seconds); bucket_.empty() || start != bucket_start_) {
      bucket_start_ = start;
      bucket_ = iso_time(start);
    }
    key_ += bucket_;
    return true;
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

  void reject_time(std::size_t column, TimeStatus status) {
    switch (status) {
      case TimeStatus::year_not_first:
        return reject(Severity::doubt, about(column,
                                             "does not start with its year, and such dates can be read two "
                                             "ways, day or month first; write it as 2024-01-31"));
      case TimeStatus::named_zone:
        return reject(
            Severity::doubt,
            about(column,
                  "names its zone, and such names can be read two ways; write an offset such as -05:00"));
      case TimeStatus::rounded:
        return reject(Severity::doubt,
                      about(column, "has lost digits of its Unix time; save it as a whole number"));
      default:
        return reject(Severity::bad_row,
                      about(column, "is not a time such as 2024-01-31T09:30:00Z, or a Unix time"));
    }
  }

  void reject_number(const Field& field, NumberStatus status) {
    const std::size_t column = field.column;
    switch (status) {
      case NumberStatus::ok:
        return reject(Severity::bad_row, about(column, "is negative, and a weight cannot be"));
      case NumberStatus::infinite: return reject(Severity::bad_row, about(column, "is not finite"));
      case NumberStatus::missing:
        return reject(Severity::bad_row,
                      about(column, "is a missing value, and this kind of item needs every number"));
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
    reject(Severity::bad_row,
           about(column, fmt::format("is not {}{}", wanted_in_cell(field.rule), advice_on_text())));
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

  std::string place_of(std::size_t column) const {
    return fmt::format(", {}: {}", layout_.columns.describe(column), excerpt(cell(column)));
  }

  std::string about(std::size_t column, std::string_view what) const {
    return fmt::format("{} {}", place_of(column), what);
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
  /// The last time bucket, which the next row mostly shares.
  std::int64_t bucket_start_ = 0;
  std::string bucket_;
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
