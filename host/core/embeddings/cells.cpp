// The means of a function, or of a quantile function, over cells that cover its domain.

#include "core/embeddings/grid.hpp"
#include "flsh/format/grids.hpp"
#include "flsh/limits.hpp"

namespace flsh::core::embeddings {
namespace {

void resolve_cells(Spec& spec) {
  if (!is_on_the_line(spec)) resolve_domain(spec, 1);
  resolve_dim(spec, kDefaultDim, limits::cells);
}

void lay_cells(const Spec& spec, Grid& grid) {
  const double p = spec.metric.p();
  for (std::int64_t i = 0; i < spec.dim; ++i) {
    const format::Cell cell =
        is_on_the_line(spec)
            ? format::make_cell(i, spec.dim, p)
            : format::make_equal_cell(i, spec.dim, spec.domain[0].lower, spec.domain[0].upper, p);
    grid.cells.push_back(cell);
    grid.scales.push_back(cell.scale);
    for (int node = 0; node < format::kNodesInCell; ++node) {
      grid.points.push_back(format::between(cell.lower, cell.upper, format::node_share(node)));
    }
  }
}

}  // namespace

const EmbeddingTraits kCells = {
    .name = "cells",
    .suits = is_one_of<Kind::lp, Kind::cosine, Kind::inner_product, Kind::wasserstein>,
    .coordinates = Coordinates::cell_means,
    .takes_domain = true,
    .resolve = resolve_cells,
    .lay_out = lay_cells,
};

}  // namespace flsh::core::embeddings
