// Vectors keep their own coordinates. Sets and bit vectors, which have no embedding, go by this name too.

#include "core/embeddings/traits.hpp"
#include "flsh/limits.hpp"

namespace flsh::core::embeddings {
namespace {

void resolve_identity(Spec& spec) {
  if (spec.metric.kind() == Kind::hamming) {
    if (spec.dim != 0) resolve_dim(spec, 0, limits::bits);
    return;
  }
  resolve_dim(spec, 1, limits::coordinates);
  spec.dim = 0;
}

}  // namespace

const EmbeddingTraits kIdentity = {
    .name = "identity",
    .suits = is_one_of<Kind::lp, Kind::cosine, Kind::inner_product, Kind::kl, Kind::jaccard, Kind::hamming>,
    .coordinates = Coordinates::own,
    .resolve = resolve_identity,
};

}  // namespace flsh::core::embeddings
