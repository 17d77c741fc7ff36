#include "cpu/embed/host_models.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/models/quantile_function.hpp"
#include "core/numerics/calculus.hpp"

namespace flsh::cpu {
namespace {

using core::Level;

/// The cells are symmetric, so an edge's mirror image gives the mass above it with all its digits.
Level cell_edge(const core::GridView& layout, int i) {
  const auto edge = [&](int index) { return index == layout.dim ? 1 : layout.cells[index].lower; };
  return {edge(i), edge(layout.dim - i)};
}

/// `standard(i)` is the standard's mean or value for coordinate i, and is called for each in turn.
template <class Standard>
RowStatus write_coordinates(const format::Line& line, const core::GridView& layout, float* out,
                            Standard standard) {
  for (int i = 0; i < layout.dim; ++i) {
    out[i] =
        format::scaled(line.centered(line.scale == 0 ? 0 : standard(i), layout.center), layout.scales[i]);
    if (!std::isfinite(out[i])) return RowStatus::overflow;
  }
  return RowStatus::ok;
}

RowStatus embed_by_partial_means(const core::IntegrableQuantiles& model, const core::GridView& layout,
                                 float* out) {
  double lower = -HUGE_VAL;
  double shortfall_below = 0;
  return write_coordinates(model.line(), layout, out, [&](int i) {
    const bool is_last = i + 1 == layout.dim;
    const Level edge = cell_edge(layout, i + 1);
    const double upper = is_last ? HUGE_VAL : model.standard(edge);
    const double shortfall = is_last ? 0 : model.shortfall(edge, upper);
    const double mean = model.mean() - (shortfall - shortfall_below) * layout.cells[i].inverse_size;
    // Where the quantiles are far smaller than the mean, they bound the rounding of that difference.
    const double bounded = std::min(std::max(mean, lower), upper);
    lower = upper;
    shortfall_below = shortfall;
    return bounded;
  });
}

double mean_by_quadrature(const core::QuantileFunction& model, const core::GridView& layout, int i) {
  // An outer cell has all but e^-32 of its mass within this depth of its inner edge.
  constexpr double kOuterDepth = 32;
  double lower = cell_edge(layout, i).depth();
  double upper = cell_edge(layout, i + 1).depth();
  if (i == 0) lower = std::min(upper, 0.0) - kOuterDepth;
  if (i + 1 == layout.dim) upper = std::max(lower, 0.0) + kOuterDepth;
  const auto integrand = [&](std::size_t /*stretch*/, double depth) {
    const Level level = Level::at_depth(depth);
    return model.standard(level) * level.tail();
  };
  return core::integrate(integrand, {lower, std::clamp(0.0, lower, upper), upper}) *
         layout.cells[i].inverse_size;
}

}  // namespace

RowStatus embed_host_model(Model model, const core::Item& item, const core::GridView& layout, float* out) {
  const bool has_cells = layout.cells != nullptr;
  if (has_cells && !layout.take_log)
    return embed_by_partial_means(*core::make_host_model(model, item), layout, out);
  const auto quantiles = core::make_quantile_function(model, item, layout.take_log);
  return write_coordinates(quantiles->line(), layout, out, [&](int i) {
    return has_cells ? mean_by_quadrature(*quantiles, layout, i)
                     : quantiles->standard(Level::of(layout.points[i]));
  });
}

}  // namespace flsh::cpu
