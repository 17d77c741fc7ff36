#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "io/text/band.hpp"

// Whether "0-5" ends at 5, as before "5-10", or takes 5 in, as before "6-10". Bands here are sorted.

namespace flsh::io {

enum class RangeEnd : std::uint8_t { unknown, edge, last_value };

struct RangeEvidence {
  RangeEnd end = RangeEnd::unknown;
  /// False if bands that were left out could explain it as well.
  bool is_sure = false;
  /// Set if the bands show both.
  std::string conflict;
};

RangeEvidence judge_ranges(std::span<const Band> bands);

/// Moves each upper bound that is a last value to the edge after it: 4 to 5, or 4.9 to 5.
void extend_ranges(std::span<Band> bands);

/// A band for messages, such as "0-4" or "100+".
std::string band_text(const Band& band);

}  // namespace flsh::io
