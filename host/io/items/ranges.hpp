#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "io/text/bin_range.hpp"

// Whether "0-5" ends at 5, as before "5-10", or takes 5 in, as before "6-10". Bins here are sorted.

namespace flsh::io {

enum class RangeEnd : std::uint8_t { unknown, edge, last_value };

struct RangeEvidence {
  RangeEnd end = RangeEnd::unknown;
  /// False if bins that were left out could explain it as well.
  bool is_sure = false;
  /// Set if the bins show both.
  std::string conflict;
};

RangeEvidence judge_ranges(std::span<const BinRange> bins);

/// Moves each upper bound that is a last value to the edge after it: 4 to 5, or 4.9 to 5.
void extend_ranges(std::span<BinRange> bins);

/// A bin for messages, such as "0-4" or "100+".
std::string range_text(const BinRange& bin);

}  // namespace flsh::io
