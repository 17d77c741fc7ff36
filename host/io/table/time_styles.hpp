#pragma once

#include <array>
#include <string>

#include "io/text/time.hpp"

namespace flsh::io {

/// The ways in which one key column writes its times, for the doubts that no single cell shows.
class TimeStyles {
 public:
  /// `cell` gives the file, line, column and text of a time. The first of each style is kept.
  void add(TimeStyle style, const std::string& cell);

  /// Throws DataError if only some times have a zone, or if every number may as well be a date.
  void require_one_reading() const;

 private:
  const std::string& first(TimeStyle style) const { return firsts_[static_cast<std::size_t>(style)]; }

  std::array<std::string, 4> firsts_;
};

}  // namespace flsh::io
