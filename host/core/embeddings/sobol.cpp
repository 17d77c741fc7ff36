// A function's values at the points of a Sobol sequence.

#include <algorithm>
#include <boost/random/sobol.hpp>

#include "core/embeddings/grid.hpp"
#include "flsh/format/grids.hpp"

namespace flsh::core::embeddings {
namespace {

void lay_sobol_points(const Spec& spec, Grid& grid) {
  // Joe and Kuo's sequence in Gray-code order. Boost gives it coordinate by coordinate, from the second
  // point.
  boost::random::sobol_engine<std::uint32_t, 32> next_word(grid.axes);
  grid.lay_points(spec, spec.dim, [&](std::int64_t point, std::int64_t /*axis*/) {
    return format::sobol_share(point == 0 ? 0 : next_word(), spec.dim);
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
