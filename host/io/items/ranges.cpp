#include "io/items/ranges.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace flsh::io {
namespace {

/// The bounds of a band and the start of the next, counted in the last decimal place that any of them uses.
struct Places {
  double scale = 1;

  Places(const Band& band, const Band* next) {
    constexpr double kFinest = 1e9;
    for (const double bound : {band.lower, band.upper, next != nullptr ? next->lower : 0}) {
      while (scale < kFinest && std::isfinite(bound) && of(bound) / scale != bound) scale *= 10;
    }
  }

  double of(double bound) const { return std::round(bound * scale); }
};

}  // namespace

RangeEvidence judge_ranges(std::span<const Band> bands) {
  const Band* touching = nullptr;
  const Band* stepping = nullptr;
  RangeEnd likely = RangeEnd::unknown;
  int narrow_steps = 0;
  for (std::size_t i = 0; i + 1 < bands.size(); ++i) {
    const Band& band = bands[i];
    const Band& next = bands[i + 1];
    // They overlap either way, and the hasher says where.
    if (next.lower < band.upper) return {RangeEnd::edge, false, {}};
    // R closes only the last of its intervals: [0,5), [5,10].
    const bool is_interval = band.style == Band::Style::edges && std::isfinite(band.lower);
    if (is_interval && next.lower == band.upper && likely == RangeEnd::unknown) likely = RangeEnd::edge;
    if (band.style != Band::Style::range) continue;
    const Places places(band, &next);
    const double gap = places.of(next.lower) - places.of(band.upper);
    const double width = places.of(band.upper) - places.of(band.lower);
    if (gap == 0 && next.style != Band::Style::above) {
      touching = &band;
    } else if (gap == 1 && width != 1) {
      stepping = &band;
    } else if (gap <= 1) {
      // "0-1" and "2-3" alone are as likely to have lost an empty "1-2".
      if (gap == 0 || ++narrow_steps > 1) likely = gap == 0 ? RangeEnd::edge : RangeEnd::last_value;
    } else if (likely == RangeEnd::unknown && std::isfinite(width)) {
      // Bands of the same width may have been left out between them.
      const bool suits_edge = width > 0 && std::fmod(gap, width) == 0;
      const bool suits_last_value = std::fmod(gap - 1, width + 1) == 0;
      if (suits_edge != suits_last_value) likely = suits_edge ? RangeEnd::edge : RangeEnd::last_value;
    }
  }
  if (touching != nullptr && stepping != nullptr) {
    return {
        RangeEnd::unknown, false,
        fmt::format("its bands {} and {} overlap if, as {} and {} suggest, a band takes in its upper bound",
                    band_text(touching[0]), band_text(touching[1]), band_text(stepping[0]),
                    band_text(stepping[1]))};
  }
  if (touching != nullptr) return {RangeEnd::edge, true, {}};
  if (stepping != nullptr) return {RangeEnd::last_value, true, {}};
  return {likely, false, {}};
}

void extend_ranges(std::span<Band> bands) {
  for (std::size_t i = 0; i < bands.size(); ++i) {
    Band& band = bands[i];
    if (band.style != Band::Style::range) continue;
    Band* const next = i + 1 < bands.size() ? &bands[i + 1] : nullptr;
    const Places places(band, next);
    const bool next_is_over_it =
        next != nullptr && next->style == Band::Style::above && next->lower == band.upper;
    band.upper = (places.of(band.upper) + 1) / places.scale;
    if (next_is_over_it) next->lower = band.upper;
  }
}

std::string band_text(const Band& band) {
  if (std::isinf(band.lower))
    return fmt::format("{}{}", band.style == Band::Style::range ? "<=" : "<", band.upper);
  if (band.style == Band::Style::above) return fmt::format(">{}", band.lower);
  if (std::isinf(band.upper)) return fmt::format("{}+", band.lower);
  if (band.lower == band.upper) return fmt::to_string(band.lower);
  return fmt::format("{}{}{}", band.lower, band.lower < 0 ? " to " : "-", band.upper);
}

}  // namespace flsh::io
