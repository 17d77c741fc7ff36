#pragma once

#include <string_view>

#include "io/items/arrays.hpp"

namespace flsh::io {

using MakeBatch = Batch(const ArrayView& values, const ArrayView& positions);

template <class Items>
Batch make_batch(const ArrayView& values, const ArrayView& positions) {
  return Items(values, positions);
}

/// Reads full rows of numbers that share the edges, levels or abscissas of --positions. Messages call a
/// number `noun`. There are `extra_positions` more positions than numbers in a row.
Dataset read_positioned_rows(Inputs& inputs, std::string_view noun, MakeBatch* make,
                             const InputOptions& options, const ReadContext& context,
                             std::int64_t extra_positions = 0);

}  // namespace flsh::io
