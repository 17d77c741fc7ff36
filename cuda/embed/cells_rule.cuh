#pragma once

#include "faults.cuh"
#include "flsh/format/cells.hpp"

namespace flsh::cuda {

/// An item of at most this many samples is short: one warp sorts it.
inline constexpr int kWarpSamples = 256;

/// What the kernels of the `cells` embedding share.
struct CellsRule {
  /// Each field of format::Cell for all cells in turn, so that a warp reads neighbouring words.
  static constexpr int kFields = 4;
  /// Room for the fields of up to 128 cells in shared memory.
  using Room = double[kFields * 128];

  const double* fields;
  int dim;
  double center;
  bool take_log;

  /// The rule for a block to use, which every thread of it must ask for.
  __device__ CellsRule cached_in(Room& room) const {
    const CellsRule rule{cached(fields, kFields * dim, room), dim, center, take_log};
    Block::sync();
    return rule;
  }

  /// Writes the embedding of sorted samples, a cell a thread.
  template <class Team, class Values, class Levels>
  __device__ RowStatus write(const Values& value, const Levels& levels, const Embeddings& out,
                             int row) const {
    float* x = out.matrix.data + row * out.matrix.stride;
    const double inverse_total = 1 / levels.total();
    bool overflows = false;
    FLSH_ROLLED
    for (int i = Team::rank(); i < dim; i += Team::kSize) {
      const format::Cell cell{fields[i], fields[dim + i], fields[2 * dim + i], fields[3 * dim + i]};
      const float coordinate = format::cell_coordinate(cell, value, levels, inverse_total, center);
      x[i] = coordinate;
      overflows = overflows || !format::is_finite(coordinate);
    }
    return Team::any(overflows) ? RowStatus::overflow : RowStatus::ok;
  }
};

/// A batch whose items are refused past a length.
struct BoundedItems {
  core::Items items;
  std::int64_t longest;

  __device__ core::Item operator[](int row) const {
    const core::Item item = items[row];
    return item.size > longest ? core::Item{0, RowStatus::too_long} : item;
  }
};

}  // namespace flsh::cuda
