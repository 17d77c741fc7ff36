#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "io/items/names.hpp"
#include "io/output/writer.hpp"

namespace flsh::cli {

using TextTable = std::vector<std::vector<std::string>>;

/// Lines in which the first `text_columns` are aligned left and the others right. Cells are made printable.
/// Columns of numbers that do not fit in `width` give way to "...".
std::string align_table(TextTable rows, std::size_t text_columns, std::size_t width);

/// Shows the start of a result on the terminal, as far as it fits, and says what was left out.
std::unique_ptr<io::ResultWriter> make_terminal_writer(const io::ItemNames& names, io::ResultShape shape,
                                                       std::size_t width);

}  // namespace flsh::cli
