#pragma once

#include <cstddef>
#include <cstdint>

/// Input past one of these is refused. docs/input-files.md states them.
namespace flsh::io::limits {

inline constexpr std::size_t line_bytes = std::size_t{64} << 20;
/// Room for the longest vector and its keys.
inline constexpr std::size_t columns = 1'050'000;
/// Comments, titles and blank lines above a table.
inline constexpr std::int64_t preamble_lines = 10'000;
/// The arrays and objects of a line of JSON Lines, one within another.
inline constexpr std::size_t record_depth = 64;
inline constexpr std::int64_t keys = std::int64_t{1} << 30;
inline constexpr std::size_t npy_header_bytes = std::size_t{1} << 16;
/// Past its first `gzip_free_bytes`, a gzip file may expand by `gzip_ratio` at most. Tables reach about 20.
inline constexpr std::int64_t gzip_free_bytes = std::int64_t{64} << 20;
inline constexpr std::int64_t gzip_ratio = 250;

}  // namespace flsh::io::limits
