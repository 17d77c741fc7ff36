#pragma once

#include "flsh/batch.hpp"
#include "flsh/export.hpp"
#include "flsh/spec.hpp"

namespace flsh {

// These run on the CPU, and read at most 2,048 items of a batch in host memory, passing over bad rows.
// They throw UsageError for a batch that does not suit the spec, and DataError if no row is good.

/// The fields that fit() chooses. The others are kept.
struct FitOptions {
  bool width = true;
  bool center = true;
};

/// Returns the resolved spec with a centre and a width that suit the batch, rounded to few digits.
/// A spec for sign codes has no width and is not centred, so it returns unchanged.
/// Keep the result: codes of two separate fits look alike and are not comparable.
FLSH_API Spec fit(const Spec& spec, const Batch& batch, const FitOptions& options = {});

/// From the least to the greatest finite abscissa of all these curves: a domain for them.
/// Throws UsageError for another form, and DataError if they have no two different abscissas.
FLSH_API Interval span(const Batch& curves);

/// The distance by which rounding to float32 typically moves an item of this batch. Floor codes with a width
/// under about 100 times this follow the rounding, not the data; a centre near the data is the cure.
FLSH_API double resolution(const Spec& spec, const Batch& batch);

}  // namespace flsh
