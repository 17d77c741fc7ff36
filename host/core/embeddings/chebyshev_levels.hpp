#pragma once

// The tables that turn values at Chebyshev's points into coefficients of an orthonormal basis.

#include <cstdint>
#include <vector>

#include "flsh/spec.hpp"

namespace flsh::core {

/// The transform at one degree. A pass multiplies the last axis by the matrix and moves it to the front, so
/// one pass an axis leaves the axes in their order.
struct ChebyshevLevel {
  int side;  ///< Nodes on an axis: the degree + 1.
  int size;  ///< side^axes
  /// Coordinates from this one on are the tail, which shows whether the degree is enough.
  int tail;
  std::vector<float> matrix;      ///< [node][coefficient]
  std::vector<int> nodes;         ///< Its nodes' places in the spec's grid.
  std::vector<int> coefficients;  ///< For each coordinate, its place among the transformed values.
};

/// The degrees that a resolved spec tries, rising; just one unless it has a tolerance.
std::vector<ChebyshevLevel> chebyshev_levels(const Spec& spec);

/// The least n >= 2 with n^axes >= points.
std::int64_t nodes_on_axis(std::int64_t points, std::int64_t axes);

/// side^axes, or something past every limit.
std::int64_t tensor_size(std::int64_t side, std::int64_t axes);

/// The degree at which doubling starts. Fewer nodes would miss too much of a function.
inline std::int64_t first_degree(std::int64_t axes) { return axes == 1 ? 16 : 8; }

}  // namespace flsh::core
