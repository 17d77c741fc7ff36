#pragma once

// The cost model: what each step of a search counts for. Tuning compares these counts and never reads a
// clock, so a build can be repeated exactly. They are roughly nanoseconds on one core of a server. Index
// files record them, so changing one changes the bytes of new files.

#include <bit>
#include <cstdint>

#include "index/segment.hpp"

namespace flsh::indexing::work {

/// The arithmetic of a score, over this many coordinates. Powers other than 1 and 2 are slow.
inline double of_coordinates(const Geometry& geometry, std::int64_t count) {
  const double p = geometry.p();
  const double each = geometry.kind() == Geometry::Kind::bits       ? 0.2
                      : geometry.kind() == Geometry::Kind::products ? 0.05
                      : p == 1 || p == 2                            ? 0.04
                      : p == 0.5 || p == 1.5                        ? 0.4
                                                                    : 1.0;
  return static_cast<double>(count) * each;
}

/// Scoring a point that is in cache, or that follows the last one in memory.
inline double of_cached_point(const Geometry& geometry) {
  return 3 + of_coordinates(geometry, geometry.dim());
}

/// Scoring a point that must be fetched from anywhere in memory.
inline double of_point(const Geometry& geometry) {
  return of_cached_point(geometry) + 10 + 0.3 * static_cast<double>(geometry.dim());
}

/// Merging two sets, which most candidates need because sizes rule out few. For other forms this is 0.
inline double of_merge(const Segment& segment) {
  return segment.mean_tokens() == 0 ? 0 : 100 + 4 * segment.mean_tokens();
}

/// Ranking one entry that a method proposes.
inline double of_candidate(const Geometry& geometry, const Segment& segment) {
  return of_point(geometry) + of_merge(segment);
}

/// Ranking every entry of a segment in order.
inline double of_sweep(const Geometry& geometry, const Segment& segment) {
  return static_cast<double>(segment.entries()) * (of_cached_point(geometry) + of_merge(segment));
}

inline double of_true_distance(const Geometry& geometry, const Segment& segment) {
  return geometry.kind() == Geometry::Kind::sets ? of_merge(segment) : 100 + 4 * of_point(geometry);
}

// Scoring a point, and a box, of the tree of a crowd. They are in double, and boxes have no SIMD.
inline double of_precise_point(const Geometry& geometry, std::int64_t dim) {
  return 8 + 2 * of_coordinates(geometry, dim);
}
inline double of_precise_box(const Geometry& geometry, std::int64_t dim) {
  return 20 + 20 * of_coordinates(geometry, dim);
}

// One hash of a query.
inline double of_projection(std::int64_t dim) { return 8 + 0.12 * static_cast<double>(dim); }
inline double of_set_hash(const Segment& segment) { return 4 + 0.15 * segment.mean_tokens(); }
inline constexpr double kOfSampledBit = 3;

inline double of_binary_search(std::int64_t keys) {
  return 40 + 8 * static_cast<double>(std::bit_width(static_cast<std::uint64_t>(keys)));
}

inline constexpr double kOfKeyWalked = 8;      ///< Passing one key of a tree or a bucket.
inline constexpr double kOfProbeChosen = 100;  ///< Choosing a bucket other than the query's own.
inline constexpr double kOfAlternative = 40;   ///< Listing and sorting one alternative to a code.
inline constexpr double kOfCodeWord = 0.25;    ///< The Hamming distance of 64 bits.
inline constexpr double kOfCodeRanked = 60;    ///< Selecting one candidate by Hamming distance.
inline constexpr double kOfPanelOpened = 100;  ///< Fetching a panel of the scan's tree.
inline constexpr double kOfCutPassed = 10;     ///< One step in looking for the crowds near a query.
inline constexpr double kOfPosting = 3;        ///< Reading one entry of a posting list.
inline constexpr double kOfSetScored = 12;     ///< Turning a count of shared tokens into a score.

}  // namespace flsh::indexing::work
