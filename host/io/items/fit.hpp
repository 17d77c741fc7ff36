#pragma once

#include <span>

#include "flsh/fit.hpp"
#include "io/items/items.hpp"

namespace flsh::io {

/// flsh::fit() for all the batches together. The result depends on the items alone, not on their order or
/// on how they were split, and a max_norm holds for every one of them. Offsets are int64, without gaps.
Spec fit_items(const Spec& spec, const Items& items, const FitOptions& options);

/// flsh::domain_of() for all the batches together, of which there is at least one.
Interval domain_of_all(std::span<const Batch> curves);

}  // namespace flsh::io
