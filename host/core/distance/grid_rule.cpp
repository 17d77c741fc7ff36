#include "core/distance/grid_rule.hpp"

#include <boost/math/special_functions/legendre.hpp>
#include <numeric>

#include "core/embeddings/chebyshev_levels.hpp"
#include "core/embeddings/grid.hpp"
#include "flsh/format/grids.hpp"

namespace flsh::core {
namespace {

/// In [0, 1], with weights that sum to 1.
struct GaussNode {
  double share;
  double weight;
};

std::vector<GaussNode> gauss_nodes(int count, Measure measure) {
  std::vector<GaussNode> nodes;
  if (measure == Measure::chebyshev) {
    for (std::int64_t i = 0; i < count; ++i)
      nodes.push_back({format::chebyshev_share(2 * i + 1, std::int64_t{2} * count), 1.0 / count});
    return nodes;
  }
  for (const double x : boost::math::legendre_p_zeros<double>(count)) {
    const double slope = boost::math::legendre_p_prime(count, x);
    const double weight = 1 / ((1 - x * x) * slope * slope);
    nodes.push_back({(1 + x) / 2, weight});
    if (x != 0) nodes.push_back({(1 - x) / 2, weight});
  }
  return nodes;
}

/// The barycentric formula: what the value at each of Chebyshev's points adds to that at `share`.
void add_interpolation_row(const std::vector<double>& shares, double share, std::vector<double>& matrix) {
  const std::size_t first = matrix.size();
  double total = 0;
  for (std::size_t j = 0; j < shares.size(); ++j) {
    const double factor = (j % 2 == 0 ? 1 : -1) * (j == 0 || j + 1 == shares.size() ? 0.5 : 1);
    // At one of the points itself, its term swamps the others.
    matrix.push_back(factor / (share == shares[j] ? 0x1p-200 : share - shares[j]));
    total += matrix.back();
  }
  for (std::size_t j = first; j < matrix.size(); ++j) matrix[j] /= total;
}

}  // namespace

GridRule::GridRule(const Spec& spec) : weights_(spec.node_weights) {
  require_fitted_embedding(spec);
  Grid grid(spec);
  points_ = std::move(grid.points);
  if (embedding_of(spec).map == LinearMap::chebyshev) {
    set_gauss_rule(spec);
  } else if (has_cells(spec)) {
    for (const format::Cell& cell : grid.cells) {
      for (int node = 0; node < format::kNodesInCell; ++node) {
        const double share = format::quadrature_mean([&](int other) { return other == node ? 1.0 : 0.0; });
        weights_.push_back(share / cell.inverse_size);
      }
    }
  } else if (weights_.empty()) {
    weights_.assign(spec.dim, domain_volume(spec) / static_cast<double>(spec.dim));
  }
}

void GridRule::set_gauss_rule(const Spec& spec) {
  chebyshev_axes_ = spec.domain.size();
  const std::int64_t side = nodes_on_axis(spec.dim, std::ssize(spec.domain));
  side_ = side;
  std::vector<double> shares(side);
  for (std::int64_t j = 0; j < side; ++j) shares[j] = format::chebyshev_share(j, side - 1);
  const std::vector<GaussNode> nodes = gauss_nodes(static_cast<int>(side), spec.measure);
  for (const GaussNode& node : nodes) add_interpolation_row(shares, node.share, interpolation_);
  weights_.assign(spec.dim, domain_volume(spec));
  for (std::size_t place = 0; place < weights_.size(); ++place) {
    for (std::size_t axis = 0, rest = place; axis < chebyshev_axes_; ++axis, rest /= side_)
      weights_[place] *= nodes[rest % side_].weight;
  }
}

void GridRule::prepare(std::vector<double>& values) const {
  // A pass interpolates along the last axis and moves it to the front.
  for (std::size_t axis = 0; axis < chebyshev_axes_; ++axis) {
    const std::size_t lines = values.size() / side_;
    std::vector<double> next(values.size());
    for (std::size_t i = 0; i < side_; ++i) {
      const double* row = &interpolation_[i * side_];
      for (std::size_t line = 0; line < lines; ++line)
        next[i * lines + line] = std::inner_product(row, row + side_, &values[line * side_], 0.0);
    }
    values = std::move(next);
  }
}

}  // namespace flsh::core
