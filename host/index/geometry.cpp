#include "index/geometry.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "base/arithmetic.hpp"
#include "core/batch/batch_checks.hpp"
#include "core/batch/batch_view.hpp"
#include "core/embeddings/traits.hpp"
#include "cpu/search/kernels.hpp"
#include "flsh/format/asymmetric.hpp"
#include "flsh/format/sums.hpp"

namespace flsh::indexing {
namespace {

/// Past this size a float32 sum may have overflowed, so a score proves nothing.
constexpr double kHugeScore = 1e37;
/// Below this length a point's coordinates may have underflowed.
constexpr double kTinyNorm = 1e-30;
/// Points are crowded if they are within this many times what rounding can hide. Ties begin to cost well
/// before the points are equal, and a wide crowd keeps most queries away from its edge.
constexpr double kCrowdWidth = 256;

/// Whether the sum of |a - b|^p over the coordinates is at most `most`.
bool are_within(const float* a, const float* b, std::int64_t dim, double p, double most) {
  double sum = 0;
  for (std::int64_t k = 0; k < dim && sum <= most; ++k) sum += power(static_cast<double>(a[k]) - b[k], p);
  return sum <= most;
}

/// L^p distances and angles. Rounding errors are added up by the triangle inequality, which holds for the sum
/// of |x - y|^p below p = 1, and for its p-th root from there on. Slack is in the units of whichever it is.
class Lengths final : public Geometry {
 public:
  Lengths(const Spec& spec, std::int64_t extent) : Geometry(spec.metric, extent, extent) {
    const auto coordinates = static_cast<double>(extent);
    const double order = std::min(p(), 1.0);
    // The three terms cover the float32 sum, its powers, and a point's being longer than the query.
    relative_error_ = (coordinates + 64) * 0x1p-23 + 2 * cpu::kPowerError + power(0x1p-21, order);
    // This covers subnormal coordinates, and what an embedding rounds before it subtracts the centre.
    double center = 0;
    for (const double value : spec.center.values()) center = std::max(center, std::abs(value));
    least_slack_ = coordinates * power(0x1p-147 + (core::is_identity(spec) ? 0 : 0x1p-50 * center), order);
  }

  bool make_point(float* embedding) const override {
    if (!is_angular()) return true;
    const double norm = norm_of(embedding, dim());
    for (std::int64_t k = 0; k < dim() && norm > 0; ++k)
      embedding[k] = static_cast<float>(embedding[k] / norm);
    return norm > kTinyNorm;
  }

  double slack(const float* point) const override {
    double sum = 0;
    for (std::int64_t k = 0; k < dim() && !is_angular(); ++k) sum += power(point[k], p());
    // Both points, and both of the scan's summaries, are rounded by 2^-24 of their length.
    const double size = is_angular() ? 1 : root(sum, std::max(p(), 1.0));
    return least_slack_ + 4 * power(0x1p-22, std::min(p(), 1.0)) * size;
  }

  float limit(double distance, double slack) const override {
    if (!(distance < kHugeScore)) return INFINITY;
    const double reach = is_angular() ? std::sqrt(2 * distance) : power(distance, std::min(p(), 1.0));
    const double sum = power((reach + slack) * (1 + relative_error_), std::max(p(), 1.0));
    return sum < kHugeScore ? static_cast<float>(sum + static_cast<double>(dim() + 1) * FLT_MIN) : INFINITY;
  }

  void score(const float* query, std::span<const float* const> points, float* scores) const override {
    cpu::search_kernels().power_sums(static_cast<float>(p()), query, points.data(), std::ssize(points), dim(),
                                     scores);
  }

  bool are_crowded(const float* a, const float* b) const override {
    const double most = power(power(kCrowdWidth, std::min(p(), 1.0)) * slack(a), std::max(p(), 1.0));
    return are_within(a, b, dim(), p(), most);
  }

  double distance(const float* query, const float* point) const override {
    double sum = 0;
    for (std::int64_t k = 0; k < dim(); ++k) sum += power(static_cast<double>(query[k]) - point[k], p());
    // A zero vector has no direction, and is at distance 1 from everything.
    const auto is_zero = [&](const float* x) {
      return std::all_of(x, x + dim(), [](float v) { return v == 0; });
    };
    return is_angular() && (is_zero(query) || is_zero(point)) ? 1 : distance_of_sum(sum);
  }

  /// The quick scores serve, unless they are near the ends of float32's range.
  std::vector<double> hashed_distances(const float* query,
                                       std::span<const float* const> points) const override {
    std::vector<double> found = Geometry::hashed_distances(query, points);
    for (std::size_t i = 0; i < points.size(); ++i)
      found[i] =
          found[i] > 1e-30F && found[i] < 1e30F ? distance_of_sum(found[i]) : distance(query, points[i]);
    return found;
  }

 private:
  bool is_angular() const { return kind() == Kind::angles; }
  double distance_of_sum(double sum) const { return is_angular() ? std::min(sum / 2, 2.0) : root(sum, p()); }

  double relative_error_;
  double least_slack_;
};

/// Inner products, and KL divergence, which is minus an inner product plus a term of the query's own.
class Products final : public Geometry {
 public:
  Products(const Spec& spec, std::int64_t extent)
      : Geometry(spec.metric, extent, extent),
        relative_error_(static_cast<float>(extent + 64) * 0x1p-23F),
        max_norm_(spec.max_norm) {}

  /// Each norm range has its own bound, so an index needs no max_norm. One that was given is still enforced.
  void embed(const Hasher& embedder, const Batch& batch, const MutableArrayView& out) const override {
    embedder.embed(batch, out);
    for (std::int64_t row = 0; row < out.rows && max_norm_ > 0 && batch.role() == Role::item; ++row) {
      if (format::exceeds_norm(format::squared_norm(static_cast<float*>(out.slice(row, 1).data), dim()),
                               max_norm_)) {
        throw RowError(row, RowStatus::large_norm);
      }
    }
  }

  bool make_point(float* embedding) const override { return norm_of(embedding, dim()) > kTinyNorm; }

  /// Scores already allow for relative errors. The absolute ones come from subnormal numbers, and under kl
  /// from the logarithms, which are rounded before the centre is subtracted.
  double slack(const float* point) const override {
    const auto count = static_cast<double>(dim() + 1);
    return count * (FLT_MIN + (is_divergence() ? kErrorOfLogs : 0x1p-147) * norm_of(point, dim()));
  }

  float limit(double distance, double slack) const override {
    const double reach = distance + 0x1p-22 * std::abs(distance) + slack;
    return reach < kHugeScore ? static_cast<float>(std::max(reach, -kHugeScore)) : INFINITY;
  }

  void score(const float* query, std::span<const float* const> points, float* scores) const override {
    cpu::search_kernels().products(relative_error_, query, points.data(), std::ssize(points), dim(), scores);
    for (float& each : std::span(scores, points.size()))
      each = std::abs(each) < static_cast<float>(kHugeScore) ? -each : -INFINITY;
  }

  bool are_crowded(const float* a, const float* b) const override {
    const double blur = kCrowdWidth * relative_error_ * norm_of(a, dim());
    if (!is_divergence()) return are_within(a, b, dim(), 2, blur * blur);
    // A divergence is about half the mean square of the gaps, so rounding hides far wider gaps. The second
    // term is the slack of a query of equal probabilities.
    const double root_dim = std::sqrt(static_cast<double>(dim()));
    return are_within(a, b, dim(), 2,
                      root_dim * (blur + kCrowdWidth * static_cast<double>(dim()) * kErrorOfLogs));
  }

  double distance(const float* query, const float* point) const override {
    double sum = 0;
    for (std::int64_t k = 0; k < dim(); ++k) sum -= static_cast<double>(query[k]) * point[k];
    return sum;
  }

  /// The cosine distance once the point has been lifted to a typical largest norm of its norm range.
  std::vector<double> hashed_distances(const float* query,
                                       std::span<const float* const> points) const override {
    std::vector<double> distances(points.size());
    const double query_norm = norm_of(query, dim());
    for (std::size_t i = 0; i < points.size(); ++i) {
      const double norms = query_norm * norm_of(points[i], dim()) / std::sqrt(kNormRangeRatio);
      distances[i] = norms > 0 ? 1 + distance(query, points[i]) / norms : 1;
    }
    return distances;
  }

 private:
  static constexpr double kErrorOfLogs = 0x1p-40;

  float relative_error_;
  double max_norm_;
};

/// A point holds a bit vector's bytes, and zeros up to a multiple of 64 bits.
class PackedBits final : public Geometry {
 public:
  PackedBits(const Spec& spec, std::int64_t bytes)
      : Geometry(spec.metric, bytes, 2 * divide_up(bytes, 8)),
        length_(spec.dim == 0 ? 8 * bytes : std::min(spec.dim, 8 * bytes)) {}

  std::int64_t length() const override { return length_; }

  void embed(const Hasher& /*embedder*/, const Batch& batch, const MutableArrayView& out) const override {
    const ArrayView& values = batch.values();
    for (std::int64_t row = 0; row < batch.size(); ++row) {
      const auto* bytes = static_cast<const std::uint8_t*>(values.slice(row, 1).data);
      auto* point = static_cast<std::uint8_t*>(out.slice(row, 1).data);
      std::fill_n(point, sizeof(float) * dim(), 0);
      for (std::int64_t i = 0; 8 * i < length_; ++i) point[i] = bytes[i * values.column_stride];
      if (length_ % 8 != 0) point[length_ / 8] &= (1U << length_ % 8) - 1;
    }
  }

  float limit(double distance, double /*slack*/) const override {
    return distance < kHugeScore ? static_cast<float>(distance) : INFINITY;
  }

  void score(const float* query, std::span<const float* const> points, float* scores) const override {
    cpu::search_kernels().differing_bits(query, points.data(), std::ssize(points), dim(), scores);
  }

  double distance(const float* query, const float* point) const override {
    float count = 0;
    score(query, {&point, 1}, &count);
    return count;
  }

 private:
  std::int64_t length_;
};

/// Two sets share at most the tokens of the smaller, so their distance is at least 1 - smaller / larger.
class SetSizes final : public Geometry {
 public:
  explicit SetSizes(const Spec& spec) : Geometry(spec.metric, 1, 1) {}

  std::int64_t length() const override { return 0; }

  /// Takes a batch of SortedSets.
  void embed(const Hasher& /*embedder*/, const Batch& batch, const MutableArrayView& out) const override {
    const core::BatchView items(batch);
    for (std::int64_t row = 0; row < batch.size(); ++row) {
      *static_cast<float*>(out.slice(row, 1).data) = static_cast<float>(items[row].size);
    }
  }

  /// The margin of 1e-6 covers the rounding of the sizes and of the score to float32.
  float limit(double distance, double /*slack*/) const override {
    return static_cast<float>(std::min(distance, 2.0) + 1e-6);
  }

  void score(const float* query, std::span<const float* const> points, float* scores) const override {
    for (const float* point : points) *scores++ = static_cast<float>(distance(query, point));
  }

  double distance(const float* query, const float* point) const override {
    return std::abs(static_cast<double>(*query) - *point) / std::max(*query, *point);
  }
};

}  // namespace

Geometry::Geometry(const Metric& metric, std::int64_t extent, std::int64_t dim)
    : kind_(geometry_of(metric)),
      p_(sums_powers() ? metric.p() : 2),
      is_divergence_(metric.kind() == Metric::Kind::kl),
      extent_(extent),
      dim_(dim) {}

std::vector<double> Geometry::hashed_distances(const float* query,
                                               std::span<const float* const> points) const {
  std::vector<float> scores(points.size());
  score(query, points, scores.data());
  return {scores.begin(), scores.end()};
}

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
  switch (geometry_of(spec.metric)) {
    case Geometry::Kind::products: return std::make_shared<const Products>(spec, extent);
    case Geometry::Kind::bits: return std::make_shared<const PackedBits>(spec, extent);
    case Geometry::Kind::sets: return std::make_shared<const SetSizes>(spec);
    default: return std::make_shared<const Lengths>(spec, extent);
  }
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
