#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "io/table/columns.hpp"
#include "io/text/number.hpp"

// Cells that say where a value stands, in a column of a long table or in the header of a wide one.

namespace flsh::io {

constexpr bool is_label(CellRule rule) { return rule >= CellRule::position; }

/// How many numbers a cell gives.
constexpr std::size_t numbers_in_cell(CellRule rule) {
  return rule == CellRule::bin_range ? 3 : rule == CellRule::level ? 2 : 1;
}

/// Appends the cell's numbers, which are NaN if it is missing. Unless the status is `ok` or `missing`, they
/// mean nothing.
NumberStatus append_label(CellRule rule, std::string_view cell, const NumberFormat& format,
                          std::vector<double>& numbers);

/// For messages, such as "a level such as 0.25".
std::string_view wanted_in_cell(CellRule rule);

}  // namespace flsh::io
