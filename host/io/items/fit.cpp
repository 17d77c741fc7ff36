#include "io/items/fit.hpp"

#include <algorithm>
#include <utility>

#include "base/thread_pool.hpp"
#include "flsh/error.hpp"
#include "io/items/subset.hpp"

namespace flsh::io {
namespace {

Spec with_bound_of(const Items& items, Spec spec, int threads) {
  double bound = std::exchange(spec.max_norm, 0);
  for (const Batch& batch : items.batches) {
    try {
      bound = std::max(bound, fit(spec, batch, {.center = false, .threads = threads}).max_norm);
    } catch (const DataError&) {
      // No item of this batch is good, and hashing names them.
    }
  }
  spec.max_norm = bound;
  return spec;
}

}  // namespace

Spec fit_items(const Spec& spec, const Items& items, const FitOptions& options) {
  Spec resolved = resolve(spec);
  if (resolved.family != "floor" && !needs_fit(resolved)) return resolved;
  const int threads = thread_count(options.threads);
  const Items subset = choose_subset(items, threads, resolved.clusters);
  Spec fitted;
  try {
    fitted = fit(resolved, subset.batches.front(), options);
  } catch (const RowError&) {
    // Its row is one of the subset's, so the first batch is asked for one of its own.
    fit(resolved, items.batches.front(), options);
    throw;
  }
  return fitted.max_norm > 0 ? with_bound_of(items, fitted, threads) : fitted;
}

Interval domain_of_all(std::span<const Batch> curves) {
  Interval all = domain_of(curves.front());
  for (const Batch& batch : curves.subspan(1)) {
    const Interval one = domain_of(batch);
    all = {std::min(all.lower, one.lower), std::max(all.upper, one.upper)};
  }
  return all;
}

}  // namespace flsh::io
