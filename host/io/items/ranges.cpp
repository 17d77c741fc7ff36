#include "io/items/ranges.hpp"

#include <fmt/format.h>

#include <cmath>

namespace flsh::io {
namespace {

/// The bounds of a bin and the start of the next, counted in the last decimal place that any of them uses.
struct Places {
  double scale = 1;

  Places(const BinRange& bin, const BinRange* next) {
    constexpr double kFinest = 1e9;
    for (const double bound : {bin.lower, bin.upper, next != nullptr ? next->lower : 0}) {
      while (scale < kFinest && std::isfinite(bound) && of(bound) / scale != bound) scale *= 10;
    }
  }

  double of(double bound) const { return std::round(bound * scale); }
};

}  // namespace

RangeEvidence judge_ranges(std::span<const BinRange> bins) {
  const BinRange* touching = nullptr;
  const BinRange* stepping = nullptr;
  RangeEnd likely = RangeEnd::unknown;
  int narrow_steps = 0;
  for (std::size_t i = 0; i + 1 < bins.size(); ++i) {
    const BinRange& bin = bins[i];
    const BinRange& next = bins[i + 1];
    // They overlap either way, and the hasher says where.
    if (next.lower < bin.upper) return {RangeEnd::edge, false, {}};
    // R closes only the last of its intervals: [0,5), [5,10].
    const bool is_interval = bin.style == BinRange::Style::edges && std::isfinite(bin.lower);
    if (is_interval && next.lower == bin.upper && likely == RangeEnd::unknown) likely = RangeEnd::edge;
    if (bin.style != BinRange::Style::range) continue;
    const Places places(bin, &next);
    const double gap = places.of(next.lower) - places.of(bin.upper);
    const double width = places.of(bin.upper) - places.of(bin.lower);
    if (gap == 0 && next.style != BinRange::Style::above) {
      touching = &bin;
    } else if (gap == 1 && width != 1) {
      stepping = &bin;
    } else if (gap <= 1) {
      // "0-1" and "2-3" alone are as likely to have lost an empty "1-2".
      if (gap == 0 || ++narrow_steps > 1) likely = gap == 0 ? RangeEnd::edge : RangeEnd::last_value;
    } else if (likely == RangeEnd::unknown && std::isfinite(width)) {
      // Bins of the same width may have been left out between them.
      const bool suits_edge = width > 0 && std::fmod(gap, width) == 0;
      const bool suits_last_value = std::fmod(gap - 1, width + 1) == 0;
      if (suits_edge != suits_last_value) likely = suits_edge ? RangeEnd::edge : RangeEnd::last_value;
    }
  }
  if (touching != nullptr && stepping != nullptr) {
    return {
        RangeEnd::unknown, false,
        fmt::format("its bands {} and {} overlap if, as {} and {} suggest, a band takes in its upper bound",
                    range_text(touching[0]), range_text(touching[1]), range_text(stepping[0]),
                    range_text(stepping[1]))};
  }
  if (touching != nullptr) return {RangeEnd::edge, true, {}};
  if (stepping != nullptr) return {RangeEnd::last_value, true, {}};
  return {likely, false, {}};
}

void extend_ranges(std::span<BinRange> bins) {
  for (std::size_t i = 0; i < bins.size(); ++i) {
    BinRange& bin = bins[i];
    if (bin.style != BinRange::Style::range) continue;
    BinRange* const next = i + 1 < bins.size() ? &bins[i + 1] : nullptr;
    const Places places(bin, next);
    const bool next_is_over_it =
        next != nullptr && next->style == BinRange::Style::above && next->lower == bin.upper;
    bin.upper = (places.of(bin.upper) + 1) / places.scale;
    if (next_is_over_it) next->lower = bin.upper;
  }
}

std::string range_text(const BinRange& bin) {
  if (std::isinf(bin.lower))
    return fmt::format("{}{}", bin.style == BinRange::Style::range ? "<=" : "<", bin.upper);
  if (bin.style == BinRange::Style::above) return fmt::format(">{}", bin.lower);
  if (std::isinf(bin.upper)) return fmt::format("{}+", bin.lower);
  if (bin.lower == bin.upper) return fmt::to_string(bin.lower);
  return fmt::format("{}{}{}", bin.lower, bin.lower < 0 ? " to " : "-", bin.upper);
}

}  // namespace flsh::io
