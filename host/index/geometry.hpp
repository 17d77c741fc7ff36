#pragma once

#include <cstdint>

#include "flsh/spec.hpp"

namespace flsh::indexing {

/// How distances of points bear on distances of items. A point is an item's embedding, under cosine scaled to
/// unit length. Points are compared by their float32 power sum: the sum of |gap|^p.
class Geometry {
 public:
  Geometry(const Spec& spec, std::int64_t dim);

  std::int64_t dim() const { return dim_; }
  double p() const { return p_; }
  bool is_angular() const { return is_angular_; }

  /// The metric of the points as vectors.
  Metric metric() const;

  /// Turns an embedding into a point. Returns false if it is so short that float32 may have lost its angle.
  bool make_point(float* embedding) const;

  /// What rounding can add to the distance from this point to any other, for limit().
  double slack(const float* point) const;

  /// The largest power sum at which two items may be within `distance`, if the embedding is a lower bound.
  float limit(double distance, double slack) const;

  /// The embedded distance, in double.
  double distance(const float* a, const float* b) const;

  /// The same, roughly, from a power sum.
  double rough_distance(float power_sum) const;

 private:
  std::int64_t dim_;
  double p_;
  bool is_angular_;
  double relative_error_;
  double least_slack_;
};

/// |gap|^p, and its inverse.
double power(double gap, double p);
double root(double sum, double p);

}  // namespace flsh::indexing
