#include "index/geometry.hpp"

#include <array>
#include <cmath>

#include "core/batch/batch_checks.hpp"
#include "index/geometries/catalog.hpp"

namespace flsh::indexing {

Geometry::Kind geometry_of(const Metric& metric) {
  switch (metric.kind()) {
    case Metric::Kind::cosine: return Geometry::Kind::angles;
    case Metric::Kind::inner_product:
    case Metric::Kind::kl: return Geometry::Kind::products;
    case Metric::Kind::hamming: return Geometry::Kind::bits;
    case Metric::Kind::jaccard: return Geometry::Kind::sets;
    default: return Geometry::Kind::lengths;
  }
}

std::shared_ptr<const Geometry> make_geometry(const Spec& spec, std::int64_t extent) {
  // In the order of Geometry::Kind.
  constexpr std::array kMakers = {make_lengths, make_lengths, make_products, make_bits, make_sets};
  return kMakers.at(static_cast<std::size_t>(geometry_of(spec.metric)))(spec, extent);
}

std::int64_t extent_of(const Hasher& embedder, const Batch& batch) {
  const std::int64_t dim = core::checked_dim(embedder.spec(), batch);
  return batch.form() == Form::bits ? batch.values().columns : dim;
}

double power(double gap, double p) {
  return p == 2 ? gap * gap : p == 1 ? std::abs(gap) : std::pow(std::abs(gap), p);
}

double root(double sum, double p) { return p == 2 ? std::sqrt(sum) : p == 1 ? sum : std::pow(sum, 1 / p); }

double norm_of(const float* point, std::int64_t dim) {
  double sum = 0;
  for (std::int64_t k = 0; k < dim; ++k) sum += power(point[k], 2);
  return std::sqrt(sum);
}

}  // namespace flsh::indexing
