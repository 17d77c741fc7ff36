#pragma once

#include "io/items/items.hpp"

namespace flsh::io {

/// A copy of some of the items, in one batch and without names, from which to fit a spec.
///
/// They are chosen and ordered by their numbers alone. So the same items give the same subset, and so the
/// same fit, however their rows were ordered, split between files or typed.
/// There are enough of them for that many `clusters`. They are not sets or bits, which need no fit.
Items choose_subset(const Items& items, int threads, std::int64_t clusters = 0);

}  // namespace flsh::io
