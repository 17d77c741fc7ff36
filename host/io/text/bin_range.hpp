#pragma once

#include <cstdint>
#include <string_view>

#include "io/text/number.hpp"

namespace flsh::io {

/// A histogram's bin as its label gives it. An open end is infinite.
struct BinRange {
  /// What the label leaves open, which only the other bins of the histogram can settle.
  enum class Style : std::uint8_t {
    /// Nothing: "[0,5)", "<1", "100+".
    edges,
    /// Whether the upper bound is an edge or the last value within: "0-5", "0-4", "4 or less".
    range,
    /// Whether the lower bound is an edge or the last value below: "over 64".
    above,
    /// The width: "7", which is both bounds.
    number,
  };

  double lower = 0;
  double upper = 0;
  Style style = Style::edges;
};

/// Reads a label as statistics offices, R and pandas write them. The status is `ok`, `missing`, `ambiguous`
/// or `unreadable`. Years are the only unit that is passed over, since others may differ between bins.
NumberStatus parse_bin_range(std::string_view cell, const NumberFormat& format, BinRange& bin);

}  // namespace flsh::io
