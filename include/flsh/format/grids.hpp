#pragma once

// Where functions are evaluated, and how their values become coordinates.

#include <cstddef>
#include <cstdint>

#include "flsh/format/cells.hpp"
#include "flsh/format/elementary.hpp"

namespace flsh::format {

/// The point a share of the way from `lower` to `upper`.
FLSH_HOST_DEVICE inline double between(double lower, double upper, double share) {
  const double point = fused(share, upper - lower, lower);
  return share == 1 || point > upper ? upper : point;
}

/// A coordinate of one of the first `count` Sobol points, from its 32 bits. Those points lie on a lattice
/// that includes 0, and half its step moves them off the boundary.
FLSH_HOST_DEVICE inline double sobol_share(std::uint32_t word, std::int64_t count) {
  int bits = 0;
  for (std::int64_t rest = count - 1; rest > 0; rest >>= 1) ++bits;
  return fused(word, 0x1p-32, power_of_two(-bits - 1));
}

/// Chebyshev's extreme points, rising. Those of a degree are among those of twice the degree, to the bit.
FLSH_HOST_DEVICE inline double chebyshev_share(std::int64_t index, std::int64_t degree) {
  return fused(cos_pi(static_cast<double>(index) / static_cast<double>(degree)), -0.5, 0.5);
}

FLSH_HOST_DEVICE inline Cell make_equal_cell(std::int64_t i, std::int64_t dim, double lower, double upper,
                                             double p) {
  const auto count = static_cast<double>(dim);
  const double size = (upper - lower) / count;
  return {between(lower, upper, static_cast<double>(i) / count),
          between(lower, upper, static_cast<double>(i + 1) / count), 1 / size, root(size, p)};
}

/// A function's mean over a cell is taken by Gauss-Legendre quadrature with this many nodes.
inline constexpr int kNodesInCell = 4;

FLSH_HOST_DEVICE inline double node_share(int node) {
  const double offset = node % 3 == 0 ? 0.4305681557970263 : 0.16999052179242813;
  return node < 2 ? 0.5 - offset : 0.5 + offset;
}

/// `value(node)` is transformed and centred.
template <class Values>
FLSH_HOST_DEVICE double quadrature_mean(const Values& value) {
  double mean = 0;
  FLSH_ROLLED
  for (int node = 0; node < kNodesInCell; ++node) {
    mean = fused(node % 3 == 0 ? 0.17392742256872692 : 0.3260725774312731, value(node), mean);
  }
  return mean;
}

/// A coordinate, from a centred value or mean. A result that is not finite is RowStatus::overflow.
FLSH_HOST_DEVICE inline float scaled(double centered, double scale) {
  return static_cast<float>(mul(centered, scale));
}

/// One output of a Chebyshev transform along one axis, in float32 and in order. `column` has stride `count`.
FLSH_HOST_DEVICE inline float transform_sum(const float* values, const float* column, int count) {
  float sum = 0;
  for (int j = 0; j < count; ++j) sum = ::fmaf(values[j], column[std::ptrdiff_t{j} * count], sum);
  return sum;
}

/// Whether the largest of a level's last coefficients is small beside the largest of all.
FLSH_HOST_DEVICE inline bool has_converged(float largest_in_tail, float largest, double tolerance) {
  return largest_in_tail <= mul(largest, tolerance);
}

/// A point's coordinate along a slice's direction. `value(axis)` is transformed and centred.
template <class Values>
FLSH_HOST_DEVICE float along_direction(const Values& value, const float* direction, int axes,
                                       double inverse_norm) {
  double sum = 0;
  for (int axis = 0; axis < axes; ++axis) sum = fused(value(axis), direction[axis], sum);
  return scaled(sum, inverse_norm);
}

}  // namespace flsh::format
