#pragma once

// What each step of a search counts for. Tuning compares these counts and never a clock, so builds repeat.
// They are in proportion to times on a server's core, in nanoseconds.

#include <bit>
#include <cstdint>

#include "index/geometry.hpp"
#include "index/part.hpp"

namespace flsh::indexing::work {

inline double of_coordinates(const Geometry& geometry, std::int64_t count) {
  const double p = geometry.p();
  const double each = geometry.kind() == Geometry::Kind::bits       ? 0.2
                      : geometry.kind() == Geometry::Kind::products ? 0.05
                      : p == 1 || p == 2                            ? 0.04
                      : p == 0.5 || p == 1.5                        ? 0.4
                                                                    : 1.0;
  return static_cast<double>(count) * each;
}

/// A point that follows the last one in memory.
inline double of_next_point(const Geometry& geometry) { return 3 + of_coordinates(geometry, geometry.dim()); }

/// A point that must be fetched.
inline double of_point(const Geometry& geometry) {
  return of_next_point(geometry) + 10 + 0.3 * static_cast<double>(geometry.dim());
}

/// Sizes rule out few sets, so a candidate costs a merge of two. For other forms this is 0.
inline double of_merge(const Part& part) {
  return part.mean_tokens() == 0 ? 0 : 100 + 4 * part.mean_tokens();
}

/// An entry that a method proposes, and one that a sweep passes.
inline double of_candidate(const Geometry& geometry, const Part& part) {
  return of_point(geometry) + of_merge(part);
}
inline double of_swept(const Geometry& geometry, const Part& part) {
  return of_next_point(geometry) + of_merge(part);
}

inline double of_true_distance(const Geometry& geometry, const Part& part) {
  return geometry.kind() == Geometry::Kind::sets ? of_merge(part) : 100 + 4 * of_point(geometry);
}

/// A panel of boxes in the scan's tree.
inline double of_panel(const Geometry& geometry, std::int64_t coordinates) {
  return 100 + of_coordinates(geometry, coordinates);
}

/// One sum of coordinates times weights, and its code.
inline double of_sum(std::int64_t dim) { return 8 + 0.12 * static_cast<double>(dim); }

/// Finding a key's place among `keys`.
inline double of_lookup(std::int64_t keys) {
  return 40 + 8 * static_cast<double>(std::bit_width(static_cast<std::uint64_t>(keys)));
}

inline constexpr double kOfKeyWalked = 8;
inline constexpr double kOfProbeChosen = 100;
inline constexpr double kOfAlternative = 40;
inline constexpr double kOfCodeWord = 0.25;
inline constexpr double kOfCodeRanked = 60;
inline constexpr double kOfPosting = 3;
inline constexpr double kOfSetScored = 12;

}  // namespace flsh::indexing::work
