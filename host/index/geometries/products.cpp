// Inner products, and KL divergence, which is minus an inner product plus a term of the query's own.

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "cpu/search/kernels.hpp"
#include "flsh/error.hpp"
#include "flsh/format/asymmetric.hpp"
#include "flsh/format/sums.hpp"
#include "index/geometries/catalog.hpp"

namespace flsh::indexing {
namespace {

class Products final : public Geometry {
 public:
  Products(const Spec& spec, std::int64_t extent)
      : Geometry({Kind::products, extent, extent, 2, spec.metric.kind() == Metric::Kind::kl}),
        relative_error_(static_cast<float>(extent + 64) * 0x1p-23F),
        max_norm_(spec.max_norm) {}

  /// Bands have their own bounds, so an index needs no max_norm. One that was given still holds.
  void embed(const Hasher& embedder, const Batch& batch, const MutableArrayView& out) const override {
    embedder.embed(batch, out);
    for (std::int64_t row = 0; row < out.rows && max_norm_ > 0 && batch.role() == Role::item; ++row) {
      if (format::exceeds_norm(format::squared_norm(static_cast<float*>(out.slice(row, 1).data), dim()),
                               max_norm_)) {
        throw RowError(row, RowStatus::large_norm);
      }
    }
  }

  bool make_point(float* embedding) const override { return norm_of(embedding, dim()) > 1e-30; }

  /// Scores allow for relative errors. These are the absolute ones: subnormal coordinates and products, and
  /// the logarithms, which are rounded before the centre is subtracted.
  double slack(const float* point) const override {
    const auto count = static_cast<double>(dim() + 1);
    return count * (FLT_MIN + (is_divergence() ? 0x1p-40 : 0x1p-147) * norm_of(point, dim()));
  }

  float limit(double distance, double slack) const override {
    const double reach = distance + 0x1p-22 * std::abs(distance) + slack;
    return reach < 1e37 ? static_cast<float>(std::max(reach, -1e37)) : INFINITY;
  }

  void score(const float* query, std::span<const float* const> points, float* scores) const override {
    cpu::search_kernels().products(query, points.data(), std::ssize(points), dim(), relative_error_, scores);
    for (float& each : std::span(scores, points.size())) each = std::abs(each) < 1e37F ? -each : -INFINITY;
  }

  double distance(const float* query, const float* point) const override {
    double sum = 0;
    for (std::int64_t k = 0; k < dim(); ++k) sum -= static_cast<double>(query[k]) * point[k];
    return sum;
  }

  /// The cosine distance once the point has been lifted to the length of the longest of its band.
  void hashed_distances(const float* query, std::span<const float* const> points,
                        double* distances) const override {
    const double query_norm = norm_of(query, dim());
    for (std::size_t i = 0; i < points.size(); ++i) {
      const double norms = query_norm * norm_of(points[i], dim()) / std::sqrt(kBandRatio);
      distances[i] = norms > 0 ? 1 + distance(query, points[i]) / norms : 1;
    }
  }

 private:
  float relative_error_;
  double max_norm_;
};

}  // namespace

std::shared_ptr<const Geometry> make_products(const Spec& spec, std::int64_t extent) {
  return std::make_shared<const Products>(spec, extent);
}

}  // namespace flsh::indexing
