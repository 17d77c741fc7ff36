#pragma once

#include "flsh/export.hpp"
#include "flsh/metric.hpp"

namespace flsh {

// How often one hash agrees for two items: floor codes for L^p and W_p, sign codes for cosine.
// Sign codes have no width, and ignore it. Each function throws UsageError for an argument out of range.

/// The chance that one code agrees for two items at this distance.
FLSH_API double collision_probability(const Metric& metric, double distance, double width = 0);

/// Its inverse: the distance at which codes agree with this probability. Floor codes give infinity at 0.
FLSH_API double collision_distance(const Metric& metric, double probability, double width = 0);

/// ln P(near) / ln P(far), for 0 < near < far. Hash tables over n items answer a query in about n^rho steps.
FLSH_API double rho(const Metric& metric, double near, double far, double width = 0);

}  // namespace flsh
