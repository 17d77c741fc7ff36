#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

namespace flsh::io {

/// Where the columns of an aligned table lie on a line. Runs of spaces tell most rows' cells apart; this
/// places the others, in which a cell is empty or comes within one space of the next.
class Alignment {
 public:
  /// Widens the columns to hold a row that has all its cells, which are views of `line`.
  void learn(std::string_view line, std::span<const std::string_view> cells);

  /// Gives one cell for each column. Returns false if the rows were not aligned, or this line is not.
  bool split(std::string_view line, std::vector<std::string_view>& cells) const;

 private:
  /// In characters, from `first` up to `last`.
  struct Extent {
    std::size_t first;
    std::size_t last;
  };

  static std::vector<Extent> extents_of(std::string_view line, std::span<const std::string_view> pieces);
  bool place(std::string_view line, std::span<const std::string_view> words,
             std::vector<std::string_view>& cells) const;

  std::vector<Extent> columns_;
};

}  // namespace flsh::io
