#pragma once

#include <cstdint>

/// Past one of these a call throws before it allocates. A later release may raise them.
namespace flsh::limits {

inline constexpr std::int64_t coordinates = std::int64_t{1} << 20;
inline constexpr std::int64_t cells = 4096;
inline constexpr std::int64_t hashes = std::int64_t{1} << 20;
/// Coordinates times hashes.
inline constexpr std::int64_t weights = std::int64_t{1} << 28;
inline constexpr std::int64_t threads = 1024;
inline constexpr std::int64_t spec_bytes = std::int64_t{1} << 26;
inline constexpr int json_depth = 16;
inline constexpr double min_width = 1e-100;
inline constexpr double max_width = 1e100;

}  // namespace flsh::limits
