#pragma once

#include "flsh/fit.hpp"
#include "io/items/items.hpp"

namespace flsh::io {

/// flsh::fit() for all the batches together. The result depends on the items alone, not on their order or
/// on how they were split, and a max_norm holds for every one of them. Offsets are int64, without gaps.
Spec fit_items(const Spec& spec, const Items& items, const FitOptions& options);

}  // namespace flsh::io
