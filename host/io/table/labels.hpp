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

/// Prometheus and OpenTelemetry call the bound of a cumulative bucket "le", for "less than or equal".
bool is_name_of_cumulative_bounds(std::string_view name);

/// Such as +Inf, which bounds the last of their buckets.
bool is_positive_infinity(std::string_view cell);

/// How a message about such buckets ends.
inline constexpr std::string_view kCumulativeCountsAdvice =
    "cumulative counts, which are not masses; take the differences of neighbouring counts, and give them "
    "with "
    "both edges of each bin (--bin LOWER,UPPER)";

/// For messages, such as "a level such as 0.25".
std::string_view wanted_in_cell(CellRule rule);

}  // namespace flsh::io
