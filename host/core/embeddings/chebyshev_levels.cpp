#include "core/embeddings/chebyshev_levels.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "flsh/format/elementary.hpp"

namespace flsh::core {
namespace {

using Rows = std::vector<std::vector<double>>;

/// Row k holds T_k in the orthonormal basis, for a measure of total mass 1.
Rows basis_change(int side, Measure measure) {
  Rows rows(side, std::vector<double>(side + 1));
  if (measure == Measure::chebyshev) {
    for (int k = 0; k < side; ++k) rows[k][k] = k == 0 ? 1 : std::sqrt(0.5);
    return rows;
  }
  // T_(k+1) = 2x T_k - T_(k-1), and x p_j = b_(j+1) p_(j+1) + b_j p_(j-1) for Legendre's orthonormal p_j.
  const auto b = [](double j) { return j / std::sqrt(4 * j * j - 1); };
  rows[0][0] = 1;
  rows[1][1] = b(1);
  for (int k = 1; k + 1 < side; ++k) {
    for (int j = 0; j <= k + 1; ++j) {
      const double times_x = (j == 0 ? 0 : b(j) * rows[k][j - 1]) + b(j + 1) * rows[k][j + 1];
      rows[k + 1][j] = 2 * times_x - rows[k - 1][j];
    }
  }
  return rows;
}

/// The cosine transform and the change of basis in one.
std::vector<float> transform_matrix(int side, Measure measure) {
  const int degree = side - 1;
  const Rows change = basis_change(side, measure);
  const auto halved_at_ends = [&](int index) { return index == 0 || index == degree ? 0.5 : 1.0; };
  std::vector<float> matrix;
  for (int node = 0; node < side; ++node) {
    std::vector<double> sums(side);
    for (int k = 0; k < side; ++k) {
      const double cosine = format::cos_pi(static_cast<double>(k * (degree - node) % (2 * degree)) / degree);
      const double share = cosine * (2 * halved_at_ends(node) * halved_at_ends(k) / degree);
      for (int i = k % 2; i <= k; i += 2) sums[i] += share * change[k][i];
    }
    for (const double sum : sums) matrix.push_back(static_cast<float>(sum));
  }
  return matrix;
}

ChebyshevLevel make_level(const Spec& spec, int side, int grid_side) {
  const std::int64_t axes = std::ssize(spec.domain);
  const auto size = static_cast<int>(tensor_size(side, axes));
  ChebyshevLevel level{side,
                       size,
                       static_cast<int>(tensor_size(side - (side - 1) / 4, axes)),
                       transform_matrix(side, spec.measure),
                       std::vector<int>(size),
                       std::vector<int>(size)};
  std::vector<int> highest_degree(size);
  for (int place = 0; place < size; ++place) {
    int step = (grid_side - 1) / (side - 1);
    for (int rest = place; rest > 0; rest /= side) {
      level.nodes[place] += rest % side * step;
      highest_degree[place] = std::max(highest_degree[place], rest % side);
      step *= grid_side;
    }
  }
  // In shells of equal highest degree, so that a coefficient keeps its coordinate at every degree.
  std::iota(level.coefficients.begin(), level.coefficients.end(), 0);
  std::sort(level.coefficients.begin(), level.coefficients.end(),
            [&](int a, int b) { return std::pair(highest_degree[a], a) < std::pair(highest_degree[b], b); });
  return level;
}

}  // namespace

std::vector<ChebyshevLevel> chebyshev_levels(const Spec& spec) {
  const std::int64_t axes = std::ssize(spec.domain);
  const auto grid_side = static_cast<int>(nodes_on_axis(spec.dim, axes));
  std::vector<ChebyshevLevel> levels;
  for (auto degree = static_cast<int>(spec.tolerance > 0 ? first_degree(axes) : grid_side - 1);
       degree < grid_side; degree *= 2) {
    levels.push_back(make_level(spec, degree + 1, grid_side));
  }
  return levels;
}

std::int64_t nodes_on_axis(std::int64_t points, std::int64_t axes) {
  std::int64_t side = 2;
  while (tensor_size(side, axes) < points) ++side;
  return side;
}

std::int64_t tensor_size(std::int64_t side, std::int64_t axes) {
  std::int64_t size = 1;
  for (std::int64_t axis = 0; axis < axes && size < std::int64_t{1} << 32; ++axis) size *= side;
  return size;
}

}  // namespace flsh::core
