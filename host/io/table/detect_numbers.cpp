#include <algorithm>

#include "io/table/detect.hpp"

namespace flsh::io {
namespace {

struct MarkVotes {
  std::size_t points = 0;
  std::size_t commas = 0;
  bool points_are_grouped = false;
  bool commas_are_grouped = false;

  std::size_t total() const { return points + commas; }

  void count(std::string_view cell) {
    const MarkEvidence evidence = mark_evidence(cell);
    if (evidence.mark == 0) return;
    ++(evidence.mark == '.' ? points : commas);
    if (evidence.is_grouped) (evidence.mark == '.' ? points_are_grouped : commas_are_grouped) = true;
  }
};

}  // namespace

DetectedFormat detect_number_format(const Head& head, Position data, Delimiter delimiter,
                                    const Dialect& dialect, const Selection& selection) {
  if (dialect.decimal) return {{*dialect.decimal, true, true}, true};

  constexpr std::size_t kEnoughVotes = 1000;
  MarkVotes own;
  MarkVotes others;
  RecordScanner scanner(head.text, delimiter);
  while (own.total() < kEnoughVotes && scanner.next()) {
    if (scanner.lines_before() < data.lines) continue;
    const auto cells = scanner.cells();
    for (const Field& field : selection.fields) {
      if (field.column < cells.size()) own.count(cells[field.column]);
    }
    if (own.total() > 0 || others.total() >= kEnoughVotes) continue;
    for (std::size_t column = 0; column < cells.size(); ++column) {
      if (std::ranges::count(selection.keys, column) == 0) others.count(cells[column]);
    }
  }

  if (own.commas > own.points) return {{',', true, own.commas_are_grouped}, true};
  if (own.points > 0) return {{'.', true, own.points_are_grouped}, true};
  // The wanted columns hold whole numbers, or only such as 1.234. Other columns may show the file's habit,
  // but between commas a quoted "1,5" is as likely a list.
  if (others.commas > 0 && others.points == 0 && delimiter.byte != ',') return {{',', true, false}, false};
  // Semicolons are the delimiter of the countries that write 1.234 for a thousand.
  const bool is_in_doubt =
      delimiter.byte != ',' && others.points <= others.commas && (delimiter.byte == ';' || others.commas > 0);
  return {{'.', !is_in_doubt, false}, false};
}

}  // namespace flsh::io
