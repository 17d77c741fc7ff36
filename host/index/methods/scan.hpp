#pragma once

// The ways in which the scan rules entries out, one for each kind of geometry that has any.

#include "index/methods/lookup.hpp"

namespace flsh::indexing {

/// For lengths and angles.
extern const Structure kBoxTree;

/// For sets.
extern const Structure kPostings;

/// Every entry of a band. Under an inner product it is the bands that are ruled out.
extern const Structure kWholeBand;

/// Offers every entry to every ranker, a cached run at a time.
void sweep(const Part& part, std::span<Ranker> rankers);

const Structure& structure_of_scan(const Layout& layout, const Geometry& geometry);

}  // namespace flsh::indexing
