#include "core/embeddings/grid.hpp"

#include <algorithm>

#include "flsh/format/grids.hpp"
#include "flsh/format/models.hpp"

namespace flsh::core {

Grid::Grid(const Spec& spec) : axes(grid_axes(spec)), middle(spec.dim / 2) {
  embedding_of(spec).lay_out(spec, *this);
}

void Grid::lay_points(const Spec& spec, std::int64_t parts, const UnitPoints& unit_points) {
  scales.assign(spec.dim, scale_of_point(spec, domain_volume(spec) / static_cast<double>(parts)));
  points.reserve(spec.dim * axes);
  for (std::int64_t point = 0; point < spec.dim; ++point) {
    for (std::int64_t axis = 0; axis < axes; ++axis)
      points.push_back(
          format::between(spec.domain[axis].lower, spec.domain[axis].upper, unit_points(point, axis)));
  }
}

GridView Grid::view(const Spec& spec) const {
  const auto [least, most] = std::minmax_element(points.begin(), points.end());
  const Interval span = spec.domain.empty() ? Interval{*least, *most} : spec.domain[0];
  return {static_cast<int>(scales.size()),
          scales.data(),
          cells.empty() ? nullptr : cells.data(),
          points.data(),
          nullptr,
          span.lower,
          span.upper,
          spec.center[0],
          spec.transform == Transform::log};
}

double domain_volume(const Spec& spec) {
  double volume = 1;
  for (const Interval& side : spec.domain) volume *= side.upper - side.lower;
  return volume;
}

double scale_of_point(const Spec& spec, double weight) {
  return format::root(weight, spec.metric.kind() == Kind::kl ? 1 : spec.metric.p());
}

std::int64_t grid_axes(const Spec& spec) {
  if (!spec.nodes.empty()) return std::ssize(spec.nodes) / spec.dim;
  return std::max<std::int64_t>(std::ssize(spec.domain), 1);
}

std::int64_t grid_size(const Spec& spec) {
  return has_cells(spec) ? format::kNodesInCell * spec.dim : spec.dim;
}

std::vector<double> standard_tables(const Grid& grid) {
  using format::Standard;
  const std::int64_t dim = std::ssize(grid.scales);
  std::vector<double> tables((format::kStandards + 2) * (dim + 1));
  // The cells are symmetric, so an edge's mirror image gives 1 - edge with all its digits.
  const auto edge = [&](std::int64_t i) { return i == dim ? 1 : grid.cells[i].lower; };
  double* row = tables.data();
  for (int index = 0; index < format::kStandards; ++index, row += dim + 1) {
    const auto standard = static_cast<Standard>(index);
    if (grid.cells.empty()) {
      for (std::int64_t i = 0; i < dim; ++i)
        row[i] = format::standard_quantile(standard, grid.points[i], 1 - grid.points[i]);
      continue;
    }
    for (std::int64_t i = 0; i <= dim; ++i)
      row[i] = format::standard_integral(standard, edge(i), edge(dim - i));
    for (std::int64_t i = 0; i < dim; ++i) row[i] = (row[i + 1] - row[i]) * grid.cells[i].inverse_size;
  }
  if (grid.cells.empty()) return tables;
  for (const Standard standard : {Standard::normal, Standard::exponential}) {
    for (std::int64_t i = 0; i <= dim; ++i)
      *row++ = format::standard_quantile(standard, edge(i), edge(dim - i));
  }
  return tables;
}

}  // namespace flsh::core
