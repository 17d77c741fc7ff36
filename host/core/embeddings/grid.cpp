#include "core/embeddings/grid.hpp"

#include <algorithm>

#include "core/embeddings/chebyshev_levels.hpp"
#include "core/numerics/philox.hpp"
#include "core/numerics/sobol_sequence.hpp"
#include "flsh/format/models.hpp"

namespace flsh::core {
namespace {

bool is_distribution(const Spec& spec) { return spec.metric.kind() == Metric::Kind::wasserstein; }

/// Under kl a scale is the point's weight itself, which turns a density into a mass.
double order_of_scales(const Spec& spec) {
  return spec.metric.kind() == Metric::Kind::kl ? 1 : spec.metric.p();
}

void lay_cells(const Spec& spec, Grid& layout) {
  const double p = spec.metric.p();
  for (std::int64_t i = 0; i < spec.dim; ++i) {
    const format::Cell cell =
        is_distribution(spec)
            ? format::make_cell(i, spec.dim, p)
            : format::make_equal_cell(i, spec.dim, spec.domain[0].lower, spec.domain[0].upper, p);
    layout.cells.push_back(cell);
    layout.scales.push_back(cell.scale);
    for (int node = 0; node < format::kNodesInCell; ++node) {
      layout.points.push_back(format::between(cell.lower, cell.upper, format::node_share(node)));
    }
  }
}

/// Points in the domain, of which share(point, axis) gives the coordinates in the unit box.
template <class Share>
void lay_points(const Spec& spec, double volume_share, Grid& layout, const Share& share) {
  double volume = 1;
  for (const Interval& side : spec.domain) volume *= side.upper - side.lower;
  layout.scales.assign(spec.dim, format::root(volume / volume_share, order_of_scales(spec)));
  layout.points.reserve(spec.dim * layout.axes);
  for (std::int64_t point = 0; point < spec.dim; ++point) {
    for (std::int64_t axis = 0; axis < layout.axes; ++axis) {
      layout.points.push_back(
          format::between(spec.domain[axis].lower, spec.domain[axis].upper, share(point, axis)));
    }
  }
}

}  // namespace

Grid::Grid(const Spec& spec) : axes(grid_axes(spec)) {
  const auto count = static_cast<double>(spec.dim);
  if (spec.embedding == "cells") {
    lay_cells(spec, *this);
  } else if (spec.embedding == "nodes") {
    points = spec.nodes;
    for (const double weight : spec.node_weights)
      scales.push_back(format::root(weight, order_of_scales(spec)));
  } else if (spec.embedding == "sobol") {
    const std::vector<std::uint32_t> words = sobol_words(spec.dim, axes);
    lay_points(spec, count, *this, [&](std::int64_t point, std::int64_t axis) {
      return format::sobol_share(words[point * axes + axis], spec.dim);
    });
  } else if (spec.embedding == "random") {
    lay_points(spec, count, *this, [&](std::int64_t point, std::int64_t axis) {
      const format::Words words = random_words(spec.seed, format::Purpose::grid, point, axis);
      return format::uniform(words.w0, words.w1);
    });
  } else {
    const std::int64_t side = nodes_on_axis(spec.dim, axes);
    lay_points(spec, 1, *this, [&](std::int64_t point, std::int64_t axis) {
      for (std::int64_t later = axis + 1; later < axes; ++later) point /= side;
      return format::chebyshev_share(point % side, side - 1);
    });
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

bool has_grid(const Spec& spec) { return spec.embedding != "identity" && spec.embedding != "slices"; }

std::int64_t grid_axes(const Spec& spec) {
  if (!spec.nodes.empty()) return std::ssize(spec.nodes) / spec.dim;
  return std::max<std::int64_t>(std::ssize(spec.domain), 1);
}

std::int64_t grid_size(const Spec& spec) {
  return spec.embedding == "cells" ? format::kNodesInCell * spec.dim : spec.dim;
}

std::vector<double> standard_tables(const Grid& layout) {
  using format::Standard;
  const std::int64_t dim = std::ssize(layout.scales);
  std::vector<double> tables((format::kStandards + 2) * (dim + 1));
  // The cells are symmetric, so an edge's mirror image gives 1 - edge with all its digits.
  const auto edge = [&](std::int64_t i) { return i == dim ? 1 : layout.cells[i].lower; };
  double* row = tables.data();
  for (int index = 0; index < format::kStandards; ++index, row += dim + 1) {
    const auto standard = static_cast<Standard>(index);
    if (layout.cells.empty()) {
      for (std::int64_t i = 0; i < dim; ++i)
        row[i] = format::standard_quantile(standard, layout.points[i], 1 - layout.points[i]);
      continue;
    }
    for (std::int64_t i = 0; i <= dim; ++i)
      row[i] = format::standard_integral(standard, edge(i), edge(dim - i));
    for (std::int64_t i = 0; i < dim; ++i) row[i] = (row[i + 1] - row[i]) * layout.cells[i].inverse_size;
  }
  if (layout.cells.empty()) return tables;
  for (const Standard standard : {Standard::normal, Standard::exponential}) {
    for (std::int64_t i = 0; i <= dim; ++i)
      *row++ = format::standard_quantile(standard, edge(i), edge(dim - i));
  }
  return tables;
}

}  // namespace flsh::core
