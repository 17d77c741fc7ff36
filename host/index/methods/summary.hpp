#pragma once

#include <cstdint>
#include <vector>

#include "index/geometry.hpp"
#include "index/part.hpp"

namespace flsh::indexing {

/// One panel of weights that map a point to a summary of `components` coordinates, and never lengthen a gap.
/// They keep as much of the gaps among this part's points as they can.
std::vector<float> fit_summary(const Part& part, const Geometry& geometry, std::int64_t components);

/// Writes a whole panel's worth of coordinates.
void summarise(const float* point, const float* weights, std::int64_t dim, float* summary);

}  // namespace flsh::indexing
