#include "cpu/embed/host_models.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/models/quantile_function.hpp"
#include "core/numerics/calculus.hpp"

namespace flsh::cpu {
namespace {

using core::Level;

/// The cells are symmetric, so the mass above an edge is its mirror image: more precise than 1 - edge.
Level cell_edge(const core::GridView& grid, int i) {
  const auto edge = [&](int index) { return index == grid.dim ? 1 : grid.cells[index].lower; };
  return {edge(i), edge(grid.dim - i)};
}

/// `standard(i)` gives coordinate i before the model's location and scale. It is called in order of i.
template <class Standard>
RowStatus write_coordinates(const format::Line& line, const core::GridView& grid, float* out,
                            Standard standard) {
  for (int i = 0; i < grid.dim; ++i) {
    out[i] = format::scaled(line.centered(line.scale == 0 ? 0 : standard(i), grid.center), grid.scales[i]);
    if (!std::isfinite(out[i])) return RowStatus::overflow;
  }
  return RowStatus::ok;
}

RowStatus embed_by_partial_means(const core::IntegrableQuantiles& model, const core::GridView& grid,
                                 float* out) {
  double lower = -HUGE_VAL;
  double shortfall_below = 0;
  return write_coordinates(model.line(), grid, out, [&](int i) {
    const bool is_last = i + 1 == grid.dim;
    const Level edge = cell_edge(grid, i + 1);
    const double upper = is_last ? HUGE_VAL : model.standard(edge);
    const double shortfall = is_last ? 0 : model.shortfall(edge, upper);
    const double mean = model.mean() - (shortfall - shortfall_below) * grid.cells[i].inverse_size;
    // That difference can cancel badly, but a cell's mean must lie between the quantiles at its edges.
    const double bounded = std::min(std::max(mean, lower), upper);
    lower = upper;
    shortfall_below = shortfall;
    return bounded;
  });
}

double mean_by_quadrature(const core::QuantileFunction& model, const core::GridView& grid, int i) {
  // An outer cell has all but e^-32 of its mass within this depth of its inner edge.
  constexpr double kOuterDepth = 32;
  double lower = cell_edge(grid, i).depth();
  double upper = cell_edge(grid, i + 1).depth();
  if (i == 0) lower = std::min(upper, 0.0) - kOuterDepth;
  if (i + 1 == grid.dim) upper = std::max(lower, 0.0) + kOuterDepth;
  const auto integrand = [&](std::size_t /*stretch*/, double depth) {
    const Level level = Level::at_depth(depth);
    return model.standard(level) * level.tail();
  };
  return core::integrate(integrand, {lower, std::clamp(0.0, lower, upper), upper}) *
         grid.cells[i].inverse_size;
}

}  // namespace

RowStatus embed_host_model(Model model, const core::Item& item, const core::GridView& grid, float* out) {
  const bool has_cells = grid.cells != nullptr;
  if (has_cells && !grid.take_log)
    return embed_by_partial_means(*core::make_host_model(model, item), grid, out);
  const auto quantiles = core::make_quantile_function(model, item, grid.take_log);
  return write_coordinates(quantiles->line(), grid, out, [&](int i) {
    return has_cells ? mean_by_quadrature(*quantiles, grid, i)
                     : quantiles->standard(Level::of(grid.points[i]));
  });
}

}  // namespace flsh::cpu
