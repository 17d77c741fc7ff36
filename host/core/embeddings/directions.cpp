#include "core/embeddings/directions.hpp"

#include <cmath>

#include "core/embeddings/traits.hpp"
#include "core/numerics/philox.hpp"
#include "flsh/format/weights.hpp"

namespace flsh::core {

Directions::Directions(const Spec& spec, std::int64_t most_axes)
    : axes(most_axes), scale(format::root(1 / static_cast<double>(spec.slices), spec.metric.p())) {
  for (std::int64_t slice = 0; slice < spec.slices; ++slice) {
    double sum_of_squares = 0;
    for (std::int64_t axis = 0; axis < axes; ++axis) {
      const float component =
          format::weight(random_words(spec.seed, format::Purpose::directions, slice, axis), 2);
      sum_of_squares += static_cast<double>(component) * component;
      components.push_back(component);
      inverse_norms.push_back(1 / std::sqrt(sum_of_squares));
    }
  }
}

Spec spec_of_slice(const Spec& spec) {
  Spec slice;
  slice.metric = Metric(Metric::Kind::wasserstein, spec.metric.p());
  slice.embedding = embedding_of(slice).name;
  slice.dim = spec.dim / spec.slices;
  return slice;
}

}  // namespace flsh::core
