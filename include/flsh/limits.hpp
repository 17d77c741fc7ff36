#pragma once

#include <cstdint>

/// Past one of these a call throws before it allocates. A later release may raise them.
namespace flsh::limits {
// NOLINTBEGIN(readability-identifier-naming): these names are released, so they keep their spelling.
inline constexpr std::int64_t coordinates = std::int64_t{1} << 20;
inline constexpr std::int64_t cells = 4096;
/// Of a domain, a node or a point.
inline constexpr std::int64_t axes = 1024;
/// A grid's points times its axes.
inline constexpr std::int64_t grid_numbers = std::int64_t{1} << 21;
inline constexpr std::int64_t chebyshev_degree = 1024;
inline constexpr std::int64_t chebyshev_axes = 12;
/// Of a tensor product: 17 on each of 3 axes.
inline constexpr std::int64_t chebyshev_points = 4913;
inline constexpr double min_tolerance = 1e-6;
inline constexpr std::int64_t slices = 1024;
inline constexpr std::int64_t hashes = std::int64_t{1} << 20;
/// Coordinates times hashes.
inline constexpr std::int64_t weights = std::int64_t{1} << 28;
/// The length of a bit vector.
inline constexpr std::int64_t bits = std::int64_t{1} << 30;
/// The words or characters of a shingle.
inline constexpr std::int64_t shingle = 1024;
/// The directions that super-bit makes orthogonal together.
inline constexpr std::int64_t block = 1024;
/// The coordinates that cross-polytope rotates.
inline constexpr std::int64_t rotated_coordinates = 8192;
/// Hashes times clusters times coordinates.
inline constexpr std::int64_t centroid_numbers = std::int64_t{1} << 22;
/// The ids that one index can give out, removed ones included.
inline constexpr std::int64_t index_ids = (std::int64_t{1} << 31) - 1;
/// The trees or tables of an index, and the k that it is tuned for.
inline constexpr std::int64_t tables = 4096;
inline constexpr std::int64_t tuned_neighbors = 10000;
inline constexpr std::int64_t threads = 1024;
inline constexpr std::int64_t spec_bytes = std::int64_t{1} << 28;
inline constexpr int json_depth = 16;
inline constexpr double min_width = 1e-100;
inline constexpr double max_width = 1e100;
inline constexpr double min_density = 1e-6;
/// The range of a max_norm, which must fit in float32.
inline constexpr double min_norm = 1e-37;
inline constexpr double max_norm = 1e38;
// NOLINTEND(readability-identifier-naming)
}  // namespace flsh::limits
