// Below p = 1 the triangle inequality holds for the power sum, and from there on for its root. Slack is in
// the units of whichever it is.

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <vector>

#include "cpu/search/kernels.hpp"
#include "index/geometries/catalog.hpp"

namespace flsh::indexing {
namespace {

class Lengths final : public Geometry {
 public:
  Lengths(const Spec& spec, std::int64_t extent)
      : Geometry({geometry_of(spec.metric), extent, extent, spec.metric.p()}) {
    const auto coordinates = static_cast<double>(extent);
    const double order = std::min(p(), 1.0);
    // The float32 sum and its powers; and a point's slack grows with its distance from the query.
    relative_error_ = (coordinates + 64) * 0x1p-23 + 2 * cpu::kPowerError + power(0x1p-21, order);
    // Subnormal coordinates, and the roundings in double before the centre is subtracted.
    double center = 0;
    for (const double value : spec.center.values()) center = std::max(center, std::abs(value));
    least_slack_ =
        coordinates * power(0x1p-147 + (spec.embedding == "identity" ? 0 : 0x1p-50 * center), order);
  }

  bool make_point(float* embedding) const override {
    if (!is_angular()) return true;
    const double norm = norm_of(embedding, dim());
    for (std::int64_t k = 0; k < dim() && norm > 0; ++k)
      embedding[k] = static_cast<float>(embedding[k] / norm);
    return norm > 1e-30;
  }

  double slack(const float* point) const override {
    double sum = 0;
    for (std::int64_t k = 0; k < dim() && !is_angular(); ++k) sum += power(point[k], p());
    // Both points, and both of the scan's summaries, are rounded by 2^-24 of their length.
    const double size = is_angular() ? 1 : root(sum, std::max(p(), 1.0));
    return least_slack_ + 4 * power(0x1p-22, std::min(p(), 1.0)) * size;
  }

  float limit(double distance, double slack) const override {
    // Past these a gap or a sum may overflow, and so rules nothing out.
    constexpr double kHuge = 1e37;
    if (!(distance < kHuge)) return INFINITY;
    const double reach = is_angular() ? std::sqrt(2 * distance) : power(distance, std::min(p(), 1.0));
    const double sum = power((reach + slack) * (1 + relative_error_), std::max(p(), 1.0));
    return sum < kHuge ? static_cast<float>(sum + static_cast<double>(dim() + 1) * FLT_MIN) : INFINITY;
  }

  void score(const float* query, std::span<const float* const> points, float* scores) const override {
    cpu::search_kernels().power_sums(query, points.data(), std::ssize(points), dim(), static_cast<float>(p()),
                                     scores);
  }

  double distance(const float* query, const float* point) const override {
    double sum = 0;
    for (std::int64_t k = 0; k < dim(); ++k) sum += power(static_cast<double>(query[k]) - point[k], p());
    const auto is_zero = [&](const float* x) {
      return std::all_of(x, x + dim(), [](float v) { return v == 0; });
    };
    return is_angular() && (is_zero(query) || is_zero(point)) ? 1 : distance_of_sum(sum);
  }

  void hashed_distances(const float* query, std::span<const float* const> points,
                        double* distances) const override {
    std::vector<float> sums(points.size());
    score(query, points, sums.data());
    for (std::size_t i = 0; i < points.size(); ++i) {
      const bool is_in_range = sums[i] > 1e-30F && sums[i] < 1e30F;
      distances[i] = is_in_range ? distance_of_sum(sums[i]) : distance(query, points[i]);
    }
  }

 private:
  bool is_angular() const { return kind() == Kind::angles; }
  double distance_of_sum(double sum) const { return is_angular() ? std::min(sum / 2, 2.0) : root(sum, p()); }

  double relative_error_;
  double least_slack_;
};

}  // namespace

std::shared_ptr<const Geometry> make_lengths(const Spec& spec, std::int64_t extent) {
  return std::make_shared<const Lengths>(spec, extent);
}

}  // namespace flsh::indexing
