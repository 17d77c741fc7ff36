#include "index/geometry.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "cpu/search/kernels.hpp"

namespace flsh::indexing {
namespace {

double sum_of_powers(const float* x, std::int64_t dim, double p) {
  double sum = 0;
  for (std::int64_t k = 0; k < dim; ++k) sum += power(x[k], p);
  return sum;
}

}  // namespace

double power(double gap, double p) {
  return p == 2 ? gap * gap : p == 1 ? std::abs(gap) : std::pow(std::abs(gap), p);
}

double root(double sum, double p) { return p == 2 ? std::sqrt(sum) : p == 1 ? sum : std::pow(sum, 1 / p); }

// Below p = 1 the triangle inequality holds for the power sum, and from there on for its root. Slack is in
// the units of whichever it is.

Geometry::Geometry(const Spec& spec, std::int64_t dim)
    : dim_(dim), p_(spec.metric.p()), is_angular_(spec.metric.kind() == Metric::Kind::cosine) {
  const auto coordinates = static_cast<double>(dim);
  const double order = std::min(p_, 1.0);
  // The float32 sum and its powers; and a point's slack grows with its distance from the query.
  relative_error_ = (coordinates + 64) * 0x1p-23 + 2 * cpu::kPowerError + power(0x1p-21, order);
  // Subnormal coordinates, and the roundings in double before the centre is subtracted.
  double center = 0;
  for (const double value : spec.center.values()) center = std::max(center, std::abs(value));
  least_slack_ = coordinates * power(0x1p-147 + (spec.embedding == "identity" ? 0 : 0x1p-50 * center), order);
}

Metric Geometry::metric() const { return Metric(is_angular_ ? Metric::Kind::cosine : Metric::Kind::lp, p_); }

bool Geometry::make_point(float* embedding) const {
  if (!is_angular_) return true;
  const double length = std::sqrt(sum_of_powers(embedding, dim_, 2));
  for (std::int64_t k = 0; k < dim_ && length > 0; ++k)
    embedding[k] = static_cast<float>(embedding[k] / length);
  return length > 1e-30;
}

double Geometry::slack(const float* point) const {
  // Both points, and both of the scan's summaries, are rounded by 2^-24 of their length.
  const double length = is_angular_ ? 1 : root(sum_of_powers(point, dim_, p_), std::max(p_, 1.0));
  return least_slack_ + 4 * power(0x1p-22, std::min(p_, 1.0)) * length;
}

float Geometry::limit(double distance, double slack) const {
  // Past these a gap or a sum may overflow, and so rules nothing out.
  constexpr double huge = 1e37;
  if (!(distance < huge)) return INFINITY;
  const double reach = is_angular_ ? std::sqrt(2 * distance) : power(distance, std::min(p_, 1.0));
  const double sum = power((reach + slack) * (1 + relative_error_), std::max(p_, 1.0));
  return sum < huge ? static_cast<float>(sum + static_cast<double>(dim_ + 1) * FLT_MIN) : INFINITY;
}

double Geometry::distance(const float* a, const float* b) const {
  double sum = 0;
  for (std::int64_t k = 0; k < dim_; ++k) sum += power(static_cast<double>(a[k]) - b[k], p_);
  if (!is_angular_) return root(sum, p_);
  const auto is_zero = [&](const float* x) {
    return std::all_of(x, x + dim_, [](float v) { return v == 0; });
  };
  return is_zero(a) || is_zero(b) ? 1 : std::min(sum / 2, 2.0);
}

double Geometry::rough_distance(float power_sum) const {
  return is_angular_ ? std::min(power_sum / 2.0, 2.0) : root(power_sum, p_);
}

}  // namespace flsh::indexing
