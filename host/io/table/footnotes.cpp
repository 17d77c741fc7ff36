#include "io/table/footnotes.hpp"

#include <algorithm>
#include <string>

#include "io/table/records.hpp"
#include "io/text/affixes.hpp"
#include "io/text/number.hpp"

namespace flsh::io {
namespace {

bool opens_note(std::string_view cell) {
  constexpr std::size_t kLongestOpening = 16;
  const std::string lower = lower_case(cell.substr(0, kLongestOpening));
  std::string_view rest = lower;
  if (take_prefix(rest, {"\u00A9", "___", "\u2020"})) return true;
  if (take_prefix(rest, {"*"})) return rest.find(' ') != rest.npos;
  return take_prefix(rest, {"notes", "note", "footnotes", "footnote", "data source", "sources", "source",
                            "quelle", "anmerkung", "hinweis", "fuente", "fonte", "nota"}) &&
         trimmed(rest).starts_with(':');
}

/// A key has a few words at most, and no colon between them.
bool is_prose(std::string_view cell) {
  constexpr std::ptrdiff_t kMostSpacesInKey = 2;
  const auto spaces = std::ranges::count_if(cell, [](char byte) { return byte == ' ' || byte == '\n'; });
  return spaces > kMostSpacesInKey || cell.find(": ") != cell.npos || cell.ends_with(':') ||
         (spaces > 0 && cell.ends_with('.'));
}

/// A row that was written with another delimiter is one cell too, but it ends in a value.
bool ends_in_delimited_number(std::string_view cell) {
  const std::size_t delimiter = cell.find_last_of(",;\t|");
  return delimiter != cell.npos && !cell.substr(delimiter + 1).starts_with(' ') &&
         is_number(cell.substr(delimiter + 1));
}

/// Whether at least half of the cell's bytes are letters, unlike those of a row of numbers.
bool is_mostly_letters(std::string_view cell) {
  const auto is_letter = [](char byte) { return static_cast<unsigned char>(byte) >= 'A'; };
  return 2 * std::ranges::count_if(cell, is_letter) >= std::ssize(cell);
}

}  // namespace

NoteLook look_as_note(std::span<const std::string_view> cells, std::size_t columns) {
  const std::size_t used = used_cells(cells);
  if (used == 0) return NoteLook::none;
  const std::string_view first = cells[0];
  if (opens_note(first)) return NoteLook::evident;
  if (std::ranges::any_of(cells, is_number) || ends_in_delimited_number(first)) return NoteLook::none;
  return used < columns && is_prose(first) && is_mostly_letters(first) ? NoteLook::evident
                                                                       : NoteLook::continuation;
}

}  // namespace flsh::io
