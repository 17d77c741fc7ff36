// A function's values at independent random points.

#include "core/embeddings/grid.hpp"
#include "core/numerics/philox.hpp"

namespace flsh::core::embeddings {
namespace {

void lay_random_points(const Spec& spec, Grid& grid) {
  grid.lay_points(spec, spec.dim, [&](std::int64_t point, std::int64_t axis) {
    const format::Words words = random_words(spec.seed, format::Purpose::grid, point, axis);
    return format::uniform(words.w0, words.w1);
  });
}

}  // namespace

const EmbeddingTraits kRandom = {
    .name = "random",
    .suits = is_one_of<Kind::lp, Kind::cosine, Kind::inner_product, Kind::kl, Kind::wasserstein>,
    .coordinates = Coordinates::point_values,
    .takes_domain = true,
    .resolve = resolve_scattered,
    .lay_out = lay_random_points,
};

}  // namespace flsh::core::embeddings
