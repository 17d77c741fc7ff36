#include "io/table/alignment.hpp"

#include <algorithm>

#include "io/text/unicode.hpp"

namespace flsh::io {
namespace {

/// With quotes or tabs, a cell's place in the text is not its place on a screen.
bool has_plain_spacing(std::string_view line) { return line.find_first_of("\"\t") == line.npos; }

std::size_t count_characters(std::string_view text) {
  std::size_t count = 0;
  for (; !text.empty(); ++count) text.remove_prefix(std::max<std::size_t>(first_code_point(text).size, 1));
  return count;
}

std::vector<std::string_view> words_of(std::string_view line) {
  std::vector<std::string_view> words;
  for (std::size_t first = line.find_first_not_of(' '); first != line.npos;) {
    words.push_back(line.substr(first, line.find(' ', first) - first));
    first = line.find_first_not_of(' ', first + words.back().size());
  }
  return words;
}

}  // namespace

std::vector<Alignment::Extent> Alignment::extents_of(std::string_view line,
                                                     std::span<const std::string_view> pieces) {
  std::vector<Extent> extents;
  const char* counted_to = line.data();
  std::size_t characters = 0;
  for (const std::string_view piece : pieces) {
    const std::size_t first = characters + static_cast<std::size_t>(piece.data() - counted_to);
    characters = first + count_characters(piece);
    counted_to = piece.data() + piece.size();
    extents.push_back({first, characters});
  }
  return extents;
}

void Alignment::learn(std::string_view line, std::span<const std::string_view> cells) {
  if (!has_plain_spacing(line)) return;
  const std::vector<Extent> extents = extents_of(line, cells);
  if (columns_.empty()) columns_ = extents;
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    columns_[i] = {std::min(columns_[i].first, extents[i].first),
                   std::max(columns_[i].last, extents[i].last)};
  }
}

bool Alignment::place(std::string_view line, std::span<const std::string_view> words,
                      std::vector<std::string_view>& cells) const {
  cells.assign(columns_.size(), {});
  const std::vector<Extent> extents = extents_of(line, words);
  std::size_t column = 0;
  for (std::size_t i = 0; i < words.size(); ++i) {
    const Extent word = extents[i];
    while (column + 1 < columns_.size() && word.last > columns_[column + 1].first) ++column;
    if (column > 0 && word.first < columns_[column - 1].last) return false;
    // Beyond the extent that was learnt, a word can only be the continuation of a cell.
    const bool continues = !cells[column].empty() && word.first == extents[i - 1].last + 1;
    if (!continues && (word.first >= columns_[column].last || word.last <= columns_[column].first))
      return false;
    cells[column] = {cells[column].empty() ? words[i].data() : cells[column].data(),
                     words[i].data() + words[i].size()};
  }
  return true;
}

bool Alignment::split(std::string_view line, std::vector<std::string_view>& cells) const {
  const auto overlaps = [](Extent left, Extent right) { return left.last >= right.first; };
  if (columns_.empty() || !has_plain_spacing(line)) return false;
  if (std::ranges::adjacent_find(columns_, overlaps) != columns_.end()) return false;
  std::vector<std::string_view> words = words_of(line);
  if (place(line, words, cells)) return true;
  // A cell that overflows its column pushes the others along.
  cells = std::move(words);
  return cells.size() == columns_.size();
}

}  // namespace flsh::io
