#pragma once

// Under an inner product a part is cut into bands by the lengths of its points, and each band has a structure
// of its own (Yan and others, 2018). Hashing then lifts a point only to the longest of its band, so the
// extra coordinate does not swamp the angle. A query takes the longest band first, and stops at one whose
// points are too short to compete.

#include "index/methods/lookup.hpp"

namespace flsh::indexing {

Record build_bands(const Structure& structure, const Site& site);

/// Throws BadRecord.
std::unique_ptr<Lookup> open_bands(const Structure& structure, const Record& record, const Site& site);

}  // namespace flsh::indexing
