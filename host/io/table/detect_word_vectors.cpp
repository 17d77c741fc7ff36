#include <algorithm>
#include <utility>

#include "io/table/detect.hpp"
#include "io/text/affixes.hpp"

namespace flsh::io {

std::optional<WordVectors> detect_word_vectors(const Head& head, const Dialect& dialect,
                                               const ColumnRequest& request, std::string_view file) {
  // As tokens, "3 2" above "a 1 2" are two sets.
  if (request.reads_words() || dialect.delimiter.value_or(' ') != ' ') return std::nullopt;
  RecordScanner scanner(head.text, Delimiter{' '}.without_quotes());
  do {
    if (!scanner.next()) return std::nullopt;
  } while (used_cells(scanner.cells()) == 0);
  if (scanner.cells().size() != 2) return std::nullopt;
  const auto count = parse_plain_integer<std::int64_t>(scanner.cells()[0]);
  const auto dim = parse_plain_integer<std::size_t>(scanner.cells()[1]);
  if (!count || !dim || *count < 0 || *dim == 0) return std::nullopt;
  // With one coordinate, the first line looks like any other row, so only the file's name can tell.
  take_suffix(file, {".gz"});
  if (*dim == 1 && !file.ends_with(".vec")) return std::nullopt;

  // Such files have a row for the word ", and another for #.
  Dialect plain = dialect;
  plain.quotes = dialect.quotes.value_or(false);
  plain.comments = dialect.comments.value_or(false);
  Sample sample(head, in_dialect({' '}, plain), scanner.lines_read());
  if (sample.rows().empty()) return std::nullopt;
  const std::vector<std::string_view>& cells = sample.rows().front().cells;
  if (cells.size() - 1 != *dim || sample.width() != cells.size() ||
      !std::all_of(cells.begin() + 1, cells.end(), is_number)) {
    return std::nullopt;
  }
  return WordVectors{std::move(sample), *count};
}

}  // namespace flsh::io
