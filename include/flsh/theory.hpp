#pragma once

#include <cstdint>

#include "flsh/codes.hpp"
#include "flsh/export.hpp"
#include "flsh/metric.hpp"
#include "flsh/spec.hpp"

namespace flsh {

// How often one hash of a metric's default family agrees for two items. `width` is the family's scale:
//
//   L^p, W_p          the width of a bucket
//   cosine, jaccard   ignored
//   hamming           the length in bits
//   inner-product     max_norm times the query's norm
//
// Each function throws UsageError for an argument out of range, and under kl, where the chance does not
// follow from the divergence alone.

/// The chance that one code agrees for two items at this distance.
FLSH_API double collision_probability(const Metric& metric, double distance, double width = 0);

/// The least and the greatest that chance can be, if the embedded distance is within `error` of this one.
/// Both are reached: they are the chances at distance + error and at distance - error.
FLSH_API Interval collision_bounds(const Metric& metric, double distance, double error, double width = 0);

/// The inverse of collision_probability(): the distance at which codes agree with this probability. Floor
/// codes give infinity at 0.
FLSH_API double collision_distance(const Metric& metric, double probability, double width = 0);

/// ln P(near) / ln P(far), for 0 < near < far. Hash tables over n items answer a query in about n^rho steps.
FLSH_API double rho(const Metric& metric, double near, double far, double width = 0);

/// What codes tell of the distance of two embedded items. The embedding's own error comes on top.
struct DistanceEstimate {
  double distance = 0;  ///< The likeliest: that at which the share observed is the share expected.
  /// Clopper and Pearson's interval, which holds the distance for at least the `confidence` share of seeds.
  /// Where no floor codes agree, `distance` and `upper` are infinite.
  double lower = 0;
  double upper = 0;
};

// Estimates take the scale from the spec: hamming needs its `dim`, and under inner-product the estimate is
// for a query of norm 1. Cross-polytope and clustering codes have no formula, and are a UsageError.

/// From the codes, or the keys, of item `i` of `a` and item `j` of `b`. Also throws as agreement() does.
FLSH_API DistanceEstimate estimate_distance(const Codes& a, std::int64_t i, const Codes& b, std::int64_t j,
                                            double confidence = 0.95);

/// From the share of a spec's codes, or of its keys, on which two items agree.
FLSH_API DistanceEstimate estimate_distance(const Spec& spec, double agreement, double confidence = 0.95);

/// K codes in a key, and L tables.
struct TableShape {
  std::int64_t key_size = 1;
  std::int64_t tables = 1;
};

/// The S-curve 1 - (1 - P^K)^L: the chance that two items at this distance share a key in some table.
FLSH_API double candidate_probability(const Metric& metric, double distance, double width,
                                      const TableShape& shape);

/// The least K at which, of `items` at the distance `far`, one shares a query's key in a table; and the least
/// L that then finds an item at the distance `near` with the chance `recall`, which is under 1.
FLSH_API TableShape table_shape(const Metric& metric, double near, double far, double width,
                                std::int64_t items, double recall);

}  // namespace flsh
