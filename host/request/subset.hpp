#pragma once

#include <span>

#include "io/items/dataset.hpp"

namespace flsh::request {

/// How many items a fit reads, for a spec with this many clusters.
std::size_t subset_size(std::int64_t clusters);

/// A copy of some of the items, in one batch and without names, from which to fit a spec.
///
/// They are chosen and ordered by their numbers alone. So the same items give the same subset, and so the
/// same fit, however their rows were ordered, split between files or typed. Offsets must be int64, without
/// gaps. Sets and bits have no such numbers, so their first batch stands for them all.
io::Dataset choose_subset(std::span<const Batch> items, int threads, std::int64_t clusters = 0);

}  // namespace flsh::request
