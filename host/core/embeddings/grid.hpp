#pragma once

// Where a spec looks at a function, or at a quantile function: over cells or at points, one a coordinate.

#include <cstdint>
#include <vector>

#include "flsh/format/cells.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

/// A layout's tables and the spec's handling of values, as plain fields that a kernel can take.
struct GridView {
  int dim;
  const double* scales;       ///< Of each coordinate.
  const format::Cell* cells;  ///< Null if the coordinates are values at points.
  const double* points;       ///< The grid, point by point; with cells, format::kNodesInCell in each.
  const double* standards;    ///< See standard_tables(); null unless it was asked for.
  double lower;               ///< What a curve must span.
  double upper;
  double center;
  bool take_log;
};

struct Grid {
  /// The spec is resolved, and has_grid().
  explicit Grid(const Spec& spec);

  GridView view(const Spec& spec) const;

  std::int64_t axes;
  std::vector<double> scales;
  std::vector<format::Cell> cells;
  std::vector<double> points;
};

/// Whether the resolved spec embeds functions or distributions on the line.
bool has_grid(const Spec& spec);

std::int64_t grid_axes(const Spec& spec);
std::int64_t grid_size(const Spec& spec);

/// Rows of dim + 1 numbers: for each format::Standard its cell means or its quantiles at the points, then the
/// quantiles of the cells' edges under the normal and under the exponential.
std::vector<double> standard_tables(const Grid& layout);

}  // namespace flsh::core
