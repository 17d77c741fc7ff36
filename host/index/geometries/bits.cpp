// A point holds a bit vector's bytes, and zeros up to a multiple of 64 bits.

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/buffer.hpp"
#include "cpu/search/kernels.hpp"
#include "index/geometries/catalog.hpp"

namespace flsh::indexing {
namespace {

class PackedBits final : public Geometry {
 public:
  PackedBits(const Spec& spec, std::int64_t bytes)
      : Geometry({Kind::bits, bytes, 2 * divide_up(bytes, 8)}),
        length_(spec.dim == 0 ? 8 * bytes : std::min(spec.dim, 8 * bytes)) {}

  std::int64_t length() const override { return length_; }

  void embed(const Hasher& /*embedder*/, const Batch& batch, const MutableArrayView& out) const override {
    const ArrayView& values = batch.values();
    for (std::int64_t row = 0; row < batch.size(); ++row) {
      const auto* bytes = static_cast<const std::uint8_t*>(values.slice(row, 1).data);
      auto* point = static_cast<std::uint8_t*>(out.slice(row, 1).data);
      std::fill_n(point, 4 * dim(), 0);
      for (std::int64_t i = 0; 8 * i < length_; ++i) point[i] = bytes[i * values.column_stride];
      if (length_ % 8 != 0) point[length_ / 8] &= (1U << length_ % 8) - 1;
    }
  }

  float limit(double distance, double /*slack*/) const override {
    return distance < 1e37 ? static_cast<float>(distance) : INFINITY;
  }

  void score(const float* query, std::span<const float* const> points, float* scores) const override {
    cpu::search_kernels().differing_bits(query, points.data(), std::ssize(points), dim(), scores);
  }

  double distance(const float* query, const float* point) const override {
    float count = 0;
    score(query, {&point, 1}, &count);
    return count;
  }

  void hashed_distances(const float* query, std::span<const float* const> points,
                        double* distances) const override {
    for (const float* point : points) *distances++ = distance(query, point);
  }

 private:
  std::int64_t length_;
};

}  // namespace

std::shared_ptr<const Geometry> make_bits(const Spec& spec, std::int64_t extent) {
  return std::make_shared<const PackedBits>(spec, extent);
}

}  // namespace flsh::indexing
