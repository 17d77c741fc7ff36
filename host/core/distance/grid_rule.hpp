#pragma once

#include <vector>

#include "flsh/spec.hpp"

namespace flsh::core {

/// The quadrature rule of a spec's grid, in double.
class GridRule {
 public:
  /// The spec is resolved, and has_grid().
  explicit GridRule(const Spec& spec);

  const std::vector<double>& points() const { return points_; }
  const std::vector<double>& weights() const { return weights_; }

  /// Turns values at points() into those that weights() are for. Chebyshev's points are too few for the
  /// square of the polynomial through them, so that polynomial is evaluated at Gauss's, which are enough.
  void prepare(std::vector<double>& values) const;

 private:
  void set_gauss_rule(const Spec& spec);

  std::vector<double> points_;
  std::vector<double> weights_;
  std::size_t chebyshev_axes_ = 0;
  std::size_t side_ = 0;
  std::vector<double> interpolation_;  ///< [Gauss's point][Chebyshev's point]
};

}  // namespace flsh::core
