#include <cstddef>

#include "io/table/detect.hpp"

namespace flsh::io {
namespace {

/// Whether the head cannot be read with quoting. A cell of several lines counts as that too, since a stray
/// quote has likelier swallowed rows; but not among tokens or texts, unless spaces part them.
bool has_broken_quoting(const Head& head, Delimiter delimiter, const ColumnRequest& request) {
  const bool may_span_lines = request.reads_words() && !delimiter.is_spaces();
  for (RecordScanner scanner(head.text, delimiter); scanner.next();) {
    if (scanner.fault() != RecordFault::none) return true;
    if (!may_span_lines && scanner.lines_read() - scanner.lines_before() > 1) return true;
  }
  return false;
}

/// Whether, without quoting, every row below the titles has the same cells, and quotes seldom enclose one.
bool is_whole_without_quoting(const Head& head, Delimiter delimiter) {
  // A file that quotes its cells and has a slip here and there has many more good quotes than stray ones.
  constexpr std::size_t kMostEnclosingPerStray = 4;
  const Sample sample(head, delimiter.without_quotes());
  if (sample.width() < 2) return false;
  std::size_t rows = 0;
  std::size_t enclosing = 0;
  std::size_t stray = 0;
  for (RecordScanner scanner(head.text, sample.delimiter()); scanner.next();) {
    if (used_cells(scanner.cells()) == 0 || is_decoration(scanner.text())) continue;
    if (scanner.cells().size() != sample.width()) {
      if (rows > 0) return false;
      continue;
    }
    for (const std::string_view cell : scanner.cells()) {
      if (cell.starts_with('"')) ++(cell.size() > 1 && cell.ends_with('"') ? enclosing : stray);
    }
    // A program that quotes its header quotes its cells.
    if (rows++ == 0 && enclosing > 0) return false;
  }
  return stray > 0 && enclosing <= kMostEnclosingPerStray * stray;
}

}  // namespace

std::optional<Sample> detect_lack_of_quoting(const Head& head, const Dialect& dialect,
                                             const ColumnRequest& request, std::string_view file) {
  if (dialect.quotes || head.text.view().find('"') == std::string_view::npos) return std::nullopt;
  // Between commas and semicolons quoting is the rule, so a stray quote there is damage.
  for (const char byte : {'\t', '|', ' '}) {
    if (dialect.delimiter.value_or(byte) != byte || (byte == ' ' && request.reads_texts())) continue;
    const Delimiter delimiter = in_dialect({byte}, dialect);
    if (!has_broken_quoting(head, delimiter, request) || !is_whole_without_quoting(head, delimiter)) continue;
    Dialect unquoted = dialect;
    unquoted.quotes = false;
    Sample sample = detect_delimiter(head, unquoted, request, file);
    if (sample.delimiter().byte == byte &&
        has_broken_quoting(head, in_dialect(sample.delimiter(), dialect), request))
      return sample;
  }
  return std::nullopt;
}

}  // namespace flsh::io
