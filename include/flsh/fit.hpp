#pragma once

#include "flsh/batch.hpp"
#include "flsh/export.hpp"
#include "flsh/spec.hpp"

namespace flsh {

// These run on the CPU, and read a batch in host memory, passing over bad rows: 2,048 items at most for a
// width or a centre, 64 a cluster for centroids if that is more, and every item for a max_norm.
// They throw UsageError for a batch that does not suit the spec, and DataError if no row is good.

/// The fields that fit() chooses. The others are kept.
struct FitOptions {
  bool width = true;
  bool center = true;
  /// For centroids and a max_norm; 0 takes as many as the process may run. It never changes the result.
  int threads = 0;
};

/// Whether the spec lacks a width, centroids or a max_norm that its family needs to hash.
/// Throws as resolve() does.
FLSH_API bool needs_fit(const Spec& spec);

/// Returns the resolved spec with what its family needs, chosen to suit the batch.
///
///   floor        a centre and a width, rounded to few digits
///   clustering   a centre and centroids, unless the spec has centroids
///   asymmetric   a max_norm and under kl a centre, unless the spec has a max_norm
///
/// The other families need nothing, and their specs return unchanged.
/// Keep the result: codes of two separate fits look alike and are not comparable.
FLSH_API Spec fit(const Spec& spec, const Batch& batch, const FitOptions& options = {});

/// From the least to the greatest finite abscissa of all these curves: a domain for them.
/// Throws UsageError for another form, and DataError if they have no two different abscissas.
FLSH_API Interval domain_of(const Batch& curves);

/// The distance by which rounding to float32 typically moves an item of this batch. Floor codes with a width
/// under about 100 times this follow the rounding, not the data; a centre near the data is the cure.
FLSH_API double resolution(const Spec& spec, const Batch& batch);

}  // namespace flsh
