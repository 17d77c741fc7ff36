#pragma once

#include "embed/row_lists.cuh"
#include "faults.cuh"
#include "flsh/format/grids.hpp"

namespace flsh::cuda {

/// What the kernels for samples share.
struct CellsRule {
  /// Each field of format::Cell for all cells in turn, so that a warp reads neighbouring words. In a grid
  /// of points, a point stands for the lower edge.
  static constexpr int kFields = 4;
  /// Room for the fields of up to 128 cells in shared memory.
  using Room = double[kFields * 128];

  const double* fields;
  int dim;
  double center;
  bool take_log;
  bool has_cells;

  /// The rule for a block to use, which every thread of it must ask for.
  __device__ CellsRule cached_in(Room& room) const {
    const CellsRule rule{cached(fields, kFields * dim, room), dim, center, take_log, has_cells};
    Block::sync();
    return rule;
  }

  __device__ format::Cell cell(int i) const {
    return {fields[i], fields[dim + i], fields[2 * dim + i], fields[3 * dim + i]};
  }

  /// The first cell whose upper edge is at or past `level`, of a row whose masses add up to `total`.
  __device__ format::Cell cell_reaching(double level, double total) const {
    int low = 0;
    for (int high = dim - 1; low < high;) {
      const int middle = (low + high) / 2;
      if (level <= format::mul(cell(middle).upper, total)) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return cell(low);
  }

  /// `inverse_total` is 1 / levels.total().
  template <class Values, class Levels>
  __device__ float coordinate(const Values& value, const Levels& levels, double inverse_total, int i) const {
    const format::Cell cell = this->cell(i);
    return has_cells ? format::cell_coordinate(cell, value, levels, inverse_total, center)
                     : format::scaled(value(format::quantile_rank(levels, cell.lower)) - center, cell.scale);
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
      const float coordinate = this->coordinate(value, levels, inverse_total, i);
      x[i] = coordinate;
      overflows = overflows || !format::is_finite(coordinate);
    }
    return Team::any(overflows) ? RowStatus::overflow : RowStatus::ok;
  }
};

}  // namespace flsh::cuda
