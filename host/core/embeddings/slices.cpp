// A cloud of points, projected on random directions; each projection is embedded in quantile cells.

#include <fmt/format.h>

#include <algorithm>

#include "core/embeddings/traits.hpp"
#include "core/spec/range_checks.hpp"
#include "flsh/limits.hpp"

namespace flsh::core::embeddings {
namespace {

constexpr std::int64_t kDefaultSlices = 16;
constexpr std::int64_t kDefaultCellsInSlice = 16;

void resolve_slices(Spec& spec) {
  if (spec.slices == 0) spec.slices = kDefaultSlices;
  require_within("slices", spec.slices, 1, limits::slices);
  resolve_dim(spec, spec.slices * kDefaultCellsInSlice,
              std::min(limits::coordinates, spec.slices * limits::cells));
  if (spec.dim % spec.slices != 0) {
    throw UsageError(
        fmt::format("dim holds the cells of every slice, so {} slices must divide it; {} would do, not {}",
                    spec.slices, (spec.dim / spec.slices + 1) * spec.slices, spec.dim));
  }
}

}  // namespace

const EmbeddingTraits kSlices = {
    .name = "slices",
    .suits = is_one_of<Kind::sliced_wasserstein>,
    .coordinates = Coordinates::cell_means,
    .fields = {own_field<&Spec::slices>("slices")},
    .resolve = resolve_slices,
};

}  // namespace flsh::core::embeddings
