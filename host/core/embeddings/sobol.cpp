// A function's values at the points of a Sobol sequence.

#include <algorithm>

#include "core/embeddings/grid.hpp"
#include "core/numerics/sobol_sequence.hpp"
#include "flsh/format/grids.hpp"

namespace flsh::core::embeddings {
namespace {

void lay_sobol_points(const Spec& spec, Grid& grid) {
  const std::vector<std::uint32_t> words = sobol_words(spec.dim, grid.axes);
  grid.lay_points(spec, spec.dim, [&](std::int64_t point, std::int64_t axis) {
    return format::sobol_share(words[point * grid.axes + axis], spec.dim);
  });
  // The sequence starts in a corner of the domain, and goes next to its centre.
  grid.middle = std::min<std::int64_t>(1, spec.dim - 1);
  grid.is_sobol = true;
}

}  // namespace

const EmbeddingTraits kSobol = {
    .name = "sobol",
    .suits = is_one_of<Kind::lp, Kind::cosine, Kind::inner_product, Kind::kl, Kind::wasserstein>,
    .coordinates = Coordinates::point_values,
    .takes_domain = true,
    .resolve = resolve_scattered,
    .lay_out = lay_sobol_points,
};

}  // namespace flsh::core::embeddings
