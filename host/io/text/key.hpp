#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/text/unicode.hpp"

// A key is UTF-8 text: its cells, joined by a byte that UTF-8 never uses.

namespace flsh::io {

inline constexpr char kKeySeparator = '\xFF';

/// What the output calls the cell of a key that holds a file's name.
inline constexpr std::string_view kFileColumn = "file";

/// A quick test for an ASCII cell. If it passes, append_key_cell() would not change the cell.
inline bool has_plain_ends(std::string_view cell) {
  return cell.empty() || (cell.front() > '\'' && cell.back() > ' ');
}

/// Appends a cell of a table to a key: decoded, trimmed, and without the ' that append_csv_cell() adds.
Decoding append_key_cell(std::string& key, std::string_view cell);

/// The same for a cell alone.
std::string key_cell(std::string_view cell);

std::vector<std::string_view> cells_of_key(std::string_view key);
std::string key_of_cells(const std::vector<std::string>& cells);

/// Appends text as a CSV cell that reads back the same, and that no spreadsheet runs as a formula.
void append_csv_cell(std::string& out, std::string_view text);

/// Appends the cells of a key in that way, with commas between them.
void append_csv_key(std::string& out, std::string_view key);

/// The same for a key alone.
std::string key_as_csv(std::string_view key);

}  // namespace flsh::io
