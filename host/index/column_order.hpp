#pragma once

// Pairs of two indexes whose items came from tables with the same columns in different orders.

#include <cstddef>
#include <vector>

#include "index/state.hpp"

namespace flsh::indexing {

/// For each of the right index's coordinates, the left's that has its name.
using CoordinateOrder = std::vector<std::size_t>;

/// Empty if coordinates go by position. It warns if they do so although their names differ.
CoordinateOrder match_coordinates(const State& left, const State& right, const SearchOptions& options);

/// A centre of the right index, in the order of the left's coordinates.
Center center_in_left_order(const Center& center, const CoordinateOrder& order);

/// The query that an item of the left index makes in the right one, from the query that it makes in its own.
Query rearranged_query(const Query& own, const CoordinateOrder& order, const State& right);

}  // namespace flsh::indexing
