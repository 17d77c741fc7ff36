#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "flsh/hasher.hpp"

namespace flsh::indexing {

/// How the items of a metric become points, and what points prove about the items' distances. A point is a
/// row of 4-byte words. Two points have a float32 score, which is quick to compute and grows with distance.
class Geometry {
 public:
  enum class Kind : std::uint8_t {
    lengths,   ///< A point is an embedding, and a score is the sum of |x - y|^p over the coordinates.
    angles,    ///< The same, with each embedding scaled to length 1.
    products,  ///< A point is an embedding, and a score is a lower bound on minus the inner product.
    bits,      ///< A point is the bit vector itself, and a score is the distance.
    sets,      ///< A point is the number of tokens, and a score is a lower bound on the distance.
  };

  virtual ~Geometry() = default;

  Kind kind() const { return kind_; }
  bool sums_powers() const { return kind_ == Kind::lengths || kind_ == Kind::angles; }
  double p() const { return p_; }

  /// The size that all items share: an embedding's coordinates, a bit vector's bytes, or 1 for sets.
  std::int64_t extent() const { return extent_; }
  /// The number of words in a point.
  std::int64_t dim() const { return dim_; }
  /// The size that users see, as IndexInfo::dim.
  virtual std::int64_t length() const { return extent_; }

  /// True under kl. There an item has one point when it is stored and another when it is a query, and the
  /// distance is the score plus a term that depends on the query alone.
  bool is_divergence() const { return is_divergence_; }

  /// Throws RowError.
  virtual void embed(const Hasher& embedder, const Batch& batch, const MutableArrayView& out) const {
    embedder.embed(batch, out);
  }

  /// Turns an embedding into a point. Returns false if it is so short that float32 may have lost its angle.
  virtual bool make_point(float* /*embedding*/) const { return true; }

  /// The most that rounding can add to the distance from this point to any other, for limit().
  virtual double slack(const float* /*point*/) const { return 0; }

  /// The largest score at which two items may be within `distance`, if the embedding is a lower bound.
  virtual float limit(double distance, double slack) const = 0;

  virtual void score(const float* query, std::span<const float* const> points, float* scores) const = 0;

  /// Whether two points lie so close together that scores cannot rank the items around them.
  virtual bool are_crowded(const float* /*a*/, const float* /*b*/) const { return false; }

  /// The embedded distance, in double.
  virtual double distance(const float* query, const float* point) const = 0;

  /// For tuning: roughly the distances that decide how often the points' codes agree with the query's.
  virtual std::vector<double> hashed_distances(const float* query,
                                               std::span<const float* const> points) const;

 protected:
  Geometry(const Metric& metric, std::int64_t extent, std::int64_t dim);

 private:
  Kind kind_;
  double p_;
  bool is_divergence_;
  std::int64_t extent_;
  std::int64_t dim_;
};

Geometry::Kind geometry_of(const Metric& metric);
std::shared_ptr<const Geometry> make_geometry(const Spec& spec, std::int64_t extent);

/// The Geometry::extent() of a batch's items. Throws UsageError if the batch does not suit the spec.
std::int64_t extent_of(const Hasher& embedder, const Batch& batch);

/// |gap|^p, and its inverse.
double power(double gap, double p);
double root(double sum, double p);

/// The Euclidean length, in double.
double norm_of(const float* point, std::int64_t dim);

/// The smallest norm in a norm range is about this share of the largest.
inline constexpr double kNormRangeRatio = 0.85;

}  // namespace flsh::indexing
