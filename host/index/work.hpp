#pragma once

// What each step of a search counts for. Tuning compares these counts and never a clock, so builds repeat.
// They are in proportion to times on a server's core, in nanoseconds.

#include <bit>
#include <cstdint>

#include "index/geometry.hpp"

namespace flsh::indexing::work {

inline double of_coordinates(const Geometry& geometry, std::int64_t count) {
  const double p = geometry.p();
  return static_cast<double>(count) * (p == 1 || p == 2 ? 0.04 : p == 0.5 || p == 1.5 ? 0.4 : 1.0);
}

/// A point that follows the last one in memory.
inline double of_next_point(const Geometry& geometry) { return 3 + of_coordinates(geometry, geometry.dim()); }

/// A point that must be fetched.
inline double of_point(const Geometry& geometry) {
  return of_next_point(geometry) + 10 + 0.3 * static_cast<double>(geometry.dim());
}

inline double of_true_distance(const Geometry& geometry) { return 100 + 4 * of_point(geometry); }

/// A panel of boxes in the scan's tree.
inline double of_panel(const Geometry& geometry, std::int64_t coordinates) {
  return 100 + of_coordinates(geometry, coordinates);
}

inline double of_hashes(const Geometry& geometry, std::int64_t hashes) {
  return static_cast<double>(hashes) * (8 + 0.12 * static_cast<double>(geometry.dim()));
}

/// Finding a key's place among `keys`.
inline double of_lookup(std::int64_t keys) {
  return 40 + 8 * static_cast<double>(std::bit_width(static_cast<std::uint64_t>(keys)));
}

inline constexpr double kOfKeyWalked = 8;
inline constexpr double kOfProbeChosen = 100;
inline constexpr double kOfCodeWord = 0.25;
inline constexpr double kOfCodeRanked = 60;

}  // namespace flsh::indexing::work
