#pragma once

// Items whose every coordinate follows from a formula of its own, for the host and the device: the models,
// and values on the grid. Lines (format/models.hpp) and values at points have faster ways.

#include "core/batch/item_status.hpp"
#include "core/embeddings/grid.hpp"

namespace flsh::core {

/// A row of GridView::standards.
FLSH_HOST_DEVICE inline const double* standard_row(const GridView& grid, int row) {
  return grid.standards + std::int64_t{row} * (grid.dim + 1);
}

FLSH_HOST_DEVICE inline const double* standard_row(const GridView& grid, Model model) {
  return standard_row(grid, static_cast<int>(format::standard_of(model, grid.take_log)));
}

/// A function's value at a point of the grid.
FLSH_HOST_DEVICE inline double function_value(Model model, const Item& item, const GridView& grid,
                                              int point) {
  if (model == Model::none) return item.values[point];
  const double x = grid.points[point];
  return model == Model::polynomial
             ? format::polynomial_value(item.values, item.size, x)
             : format::sinusoid_value(item.values[0], item.values[1], item.values[2], x);
}

/// The centred mean or value of a function for coordinate `i`. Faults of its values are added to `status`.
FLSH_HOST_DEVICE inline double function_mean(Model model, const Item& item, const GridView& grid, int i,
                                             RowStatus& status) {
  const auto centered = [&](int point) {
    const double value = function_value(model, item, grid, point);
    status = format::first_fault(status, format::value_status(value, grid.take_log));
    return format::transformed(value, grid.take_log) - grid.center;
  };
  if (grid.cells == nullptr) return centered(i);
  return format::quadrature_mean([&](int node) { return centered(i * format::kNodesInCell + node); });
}

/// The same for a distribution with good parameters that is not a Line.
FLSH_HOST_DEVICE inline double distribution_mean(Model model, const Item& item, const GridView& grid, int i) {
  const double first = item.values[0];
  const double second = item.values[1];
  const double location = parameter(item, 2) - grid.center;
  if (grid.cells == nullptr) {
    const double standard = standard_row(grid, model)[i];
    if (model == Model::uniform) return location + format::log(format::between(first, second, standard));
    return location + (model == Model::lognormal ? format::exp(format::fused(second, standard, first))
                                                 : format::mul(second, format::exp(standard / first)));
  }
  const format::Cell& cell = grid.cells[i];
  if (model == Model::uniform) {
    return location + format::mean_log(format::between(first, second, cell.lower),
                                       format::between(first, second, cell.upper));
  }
  const double* edge = standard_row(grid, format::kStandards + (model == Model::lognormal ? 0 : 1)) + i;
  return location + (model == Model::lognormal
                         ? format::lognormal_mean(first, second, edge[0], edge[1], cell.inverse_size)
                         : format::weibull_mean(first, second, edge[0], edge[1], cell.inverse_size));
}

/// Coordinate `i`. Faults of values, and overflow, are added to `status`.
FLSH_HOST_DEVICE inline float formula_coordinate(Model model, const Item& item, const GridView& grid, int i,
                                                 RowStatus& status) {
  const bool is_distribution = model != Model::none && model < Model::sinusoid;
  const double mean =
      is_distribution ? distribution_mean(model, item, grid, i) : function_mean(model, item, grid, i, status);
  const float coordinate = format::scaled(mean, grid.scales[i]);
  if (!format::is_finite(coordinate)) status = format::first_fault(status, RowStatus::overflow);
  return coordinate;
}

}  // namespace flsh::core
