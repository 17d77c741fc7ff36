// Two sets share at most the tokens of the smaller, so their sizes alone bound their distance.

#include <algorithm>
#include <cmath>

#include "core/batch/batch_view.hpp"
#include "index/geometries/catalog.hpp"

namespace flsh::indexing {
namespace {

class SetSizes final : public Geometry {
 public:
  SetSizes() : Geometry({Kind::sets, 1, 1}) {}

  std::int64_t length() const override { return 0; }

  /// Takes a batch of SortedSets.
  void embed(const Hasher& /*embedder*/, const Batch& batch, const MutableArrayView& out) const override {
    const core::BatchView items(batch);
    for (std::int64_t row = 0; row < batch.size(); ++row) {
      *static_cast<float*>(out.slice(row, 1).data) = static_cast<float>(items[row].size);
    }
  }

  /// The margin covers the rounding of the sizes, and of the score.
  float limit(double distance, double /*slack*/) const override {
    return static_cast<float>(std::min(distance, 2.0) + 1e-6);
  }

  void score(const float* query, std::span<const float* const> points, float* scores) const override {
    for (const float* point : points) *scores++ = static_cast<float>(distance(query, point));
  }

  double distance(const float* query, const float* point) const override {
    return std::abs(static_cast<double>(*query) - *point) / std::max(*query, *point);
  }

  /// Sizes do not tell; tuning takes the true distances of sets.
  void hashed_distances(const float* /*query*/, std::span<const float* const> points,
                        double* distances) const override {
    std::fill_n(distances, points.size(), 1.0);
  }
};

}  // namespace

std::shared_ptr<const Geometry> make_sets(const Spec& /*spec*/, std::int64_t /*extent*/) {
  return std::make_shared<const SetSizes>();
}

}  // namespace flsh::indexing
