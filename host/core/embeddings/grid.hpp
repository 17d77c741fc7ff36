#pragma once

// Where a spec looks at a function, or at a quantile function: over cells or at points, one a coordinate.

#include <cstdint>
#include <functional>
#include <vector>

#include "core/embeddings/traits.hpp"
#include "flsh/format/cells.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

/// A grid's tables and the spec's handling of values, as plain fields that a kernel can take.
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

  /// Gives a point's coordinate on an axis, from 0 to 1. It is asked for each in turn, point by point.
  using UnitPoints = std::function<double(std::int64_t point, std::int64_t axis)>;

  /// Lays the spec's `dim` points in its domain. Each stands for one of `parts` equal parts of the volume.
  void lay_points(const Spec& spec, std::int64_t parts, const UnitPoints& unit_points);

  std::int64_t axes;
  std::int64_t middle;    ///< The coordinate that best shows a function's typical value.
  bool is_sobol = false;  ///< Whether a GPU can draw the same points with cuRAND.
  std::vector<double> scales;
  std::vector<format::Cell> cells;
  std::vector<double> points;
};

double domain_volume(const Spec& spec);

/// The factor for a value whose point has this quadrature weight: weight^(1/p). Under kl it is the weight
/// itself, which turns a density into a mass.
double scale_of_point(const Spec& spec, double weight);

std::int64_t grid_axes(const Spec& spec);
std::int64_t grid_size(const Spec& spec);

/// Rows of dim + 1 numbers: for each format::Standard its cell means or its quantiles at the points, then the
/// quantiles of the cells' edges under the normal and under the exponential.
std::vector<double> standard_tables(const Grid& grid);

}  // namespace flsh::core
