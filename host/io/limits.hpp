#pragma once

#include <cstddef>
#include <cstdint>

/// Input past one of these is refused. docs/input-files.md states them.
namespace flsh::io::limits {

inline constexpr std::size_t kLineBytes = std::size_t{64} << 20;
/// Room for the longest vector and its keys.
inline constexpr std::size_t kColumns = 1'050'000;
/// Comments, titles and blank lines above a table.
inline constexpr std::int64_t kPreambleLines = 10'000;
/// Notes below a table. More are bad rows.
inline constexpr std::size_t kFootnotes = 200;
/// The arrays and objects of a line of JSON Lines, one within another.
inline constexpr std::size_t kRecordDepth = 64;
inline constexpr std::int64_t kKeys = std::int64_t{1} << 30;
inline constexpr std::size_t kNpyHeaderBytes = std::size_t{1} << 16;
/// Past its first `kGzipFreeBytes`, a gzip file may expand by `kGzipRatio` at most. Tables reach about 20.
inline constexpr std::int64_t kGzipFreeBytes = std::int64_t{64} << 20;
inline constexpr std::int64_t kGzipRatio = 250;

}  // namespace flsh::io::limits
