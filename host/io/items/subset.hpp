#pragma once

#include "io/items/items.hpp"

namespace flsh::io {

/// A copy of some of the items, in one batch and without names, from which to fit a spec.
///
/// They are chosen and ordered by their numbers alone. So the same items give the same subset, and so the
/// same fit, however their rows were ordered, split between files or typed.
Items choose_subset(const Items& items, int threads);

}  // namespace flsh::io
