#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "flsh/hasher.hpp"
#include "flsh/spec.hpp"

namespace flsh::indexing {

/// How the items of a metric become points, and how points bear on the distances of items. A point is a row
/// of 4-byte words. Two of them have a float32 score, which is quick to compute and grows with the distance.
class Geometry {
 public:
  enum class Kind : std::uint8_t {
    lengths,   ///< A point is an embedding, and a score the sum of |gap|^p.
    angles,    ///< The same, scaled to length 1.
    products,  ///< A point is an embedding, and a score is at most minus the inner product.
    bits,      ///< A point is the item, and a score the distance.
    sets,      ///< A point is the number of tokens, and a score is at most the distance.
  };

  virtual ~Geometry() = default;

  Kind kind() const { return shape_.kind; }
  bool sums_powers() const { return kind() == Kind::lengths || kind() == Kind::angles; }

  /// What all its items share: the coordinates of an embedding, the bytes of a bit vector, or 1 for sets.
  std::int64_t extent() const { return shape_.extent; }

  /// The words of a point.
  std::int64_t dim() const { return shape_.dim; }
  double p() const { return shape_.p; }

  /// Whether an item makes another point as a query, and scores miss a term that depends on the query alone.
  bool is_divergence() const { return shape_.is_divergence; }

  /// The same as IndexInfo::dim.
  virtual std::int64_t length() const { return extent(); }

  /// Throws RowError.
  virtual void embed(const Hasher& embedder, const Batch& batch, const MutableArrayView& out) const {
    embedder.embed(batch, out);
  }

  /// Turns an embedding into a point. Returns false if it is so short that float32 may have lost its angle.
  virtual bool make_point(float* /*embedding*/) const { return true; }

  /// What rounding can add to the distance from this point to any other, for limit().
  virtual double slack(const float* /*point*/) const { return 0; }

  /// The largest score at which two items may be within `distance`, if the embedding is a lower bound.
  virtual float limit(double distance, double slack) const = 0;

  virtual void score(const float* query, std::span<const float* const> points, float* scores) const = 0;

  /// The embedded distance, in double.
  virtual double distance(const float* query, const float* point) const = 0;

  /// Roughly the distance that decides how often the codes of these points agree with the query's.
  virtual void hashed_distances(const float* query, std::span<const float* const> points,
                                double* distances) const = 0;

 protected:
  struct Shape {
    Kind kind;
    std::int64_t extent;
    std::int64_t dim;
    double p = 2;
    bool is_divergence = false;
  };

  explicit Geometry(const Shape& shape) : shape_(shape) {}

 private:
  Shape shape_;
};

Geometry::Kind geometry_of(const Metric& metric);
std::shared_ptr<const Geometry> make_geometry(const Spec& spec, std::int64_t extent);

/// Throws UsageError if the batch does not suit the embedder's spec.
std::int64_t extent_of(const Hasher& embedder, const Batch& batch);

/// |gap|^p, and its inverse.
double power(double gap, double p);
double root(double sum, double p);

/// The Euclidean length, in double.
double norm_of(const float* point, std::int64_t dim);

/// Under an inner product, a band's shortest point has about this share of the length of its longest.
inline constexpr double kBandRatio = 0.85;

}  // namespace flsh::indexing
