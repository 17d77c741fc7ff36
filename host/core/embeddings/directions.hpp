#pragma once

#include <cstdint>
#include <vector>

#include "flsh/spec.hpp"

namespace flsh::core {

/// The directions of a sliced metric, for points of up to `axes` coordinates. Points of k coordinates take
/// the first k of each direction, and inverse_norms[slice * axes + k - 1].
struct Directions {
  Directions(const Spec& spec, std::int64_t most_axes);

  std::int64_t axes;
  std::vector<float> components;  ///< [slice][axis]
  std::vector<double> inverse_norms;
  double scale;  ///< slices^(-1/p)
};

/// The spec under which each slice's samples are embedded.
Spec spec_of_slice(const Spec& spec);

}  // namespace flsh::core
