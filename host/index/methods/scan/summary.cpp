// Learns the projection that makes summaries for the box tree.

#include <algorithm>
#include <numeric>

#include "flsh/format/elementary.hpp"
#include "index/methods/scan/scan.hpp"
#include "index/panels.hpp"

namespace flsh::indexing {
namespace {

using Rows = std::vector<std::vector<double>>;

double dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_multiple(std::vector<double>& to, double factor, const std::vector<double>& row) {
  for (std::size_t k = 0; k < to.size(); ++k) to[k] += factor * row[k];
}

/// Differences of points from all over the segment, each scaled to length 1 so that no outlier dominates.
Rows sample_gaps(const Segment& segment, std::int64_t dim) {
  constexpr std::int64_t kNumbersSampled = 1 << 16;
  constexpr std::int64_t kPrimeStride = 7919;
  const std::int64_t count =
      std::min(segment.entries() - 1, std::clamp<std::int64_t>(kNumbersSampled / dim, 32, 1024));
  Rows gaps;
  for (std::int64_t i = 0; i < count; ++i) {
    const std::int64_t entry = i * (segment.entries() - 1) / count;
    const float* a = segment.point(entry);
    const float* b = segment.point((entry + 1 + i * kPrimeStride) % segment.entries());
    std::vector<double> gap(dim);
    for (std::int64_t k = 0; k < dim; ++k) gap[k] = static_cast<double>(a[k]) - b[k];
    const double length = std::sqrt(dot(gap, gap));
    if (length == 0) continue;
    for (double& value : gap) value /= length;
    gaps.push_back(std::move(gap));
  }
  return gaps;
}

/// Gram-Schmidt. A row that is almost a combination of the earlier ones becomes zero.
void orthonormalise(Rows& rows) {
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double before = dot(rows[i], rows[i]);
    // The second pass removes what rounding left in the first.
    for (int pass = 0; pass < 2; ++pass) {
      for (std::size_t j = 0; j < i; ++j) add_multiple(rows[i], -dot(rows[i], rows[j]), rows[j]);
    }
    const double after = dot(rows[i], rows[i]);
    const double scale = after > 1e-22 * before && after > 1e-200 ? 1 / std::sqrt(after) : 0;
    for (double& value : rows[i]) value *= scale;
  }
}

/// A few rounds of subspace iteration. They need not converge, since any orthonormal rows give a lower bound.
Rows principal_components(const Rows& gaps, std::int64_t dim, std::int64_t count) {
  Rows components(count, std::vector<double>(dim));
  std::copy_n(gaps.begin(), std::min(count, std::ssize(gaps)), components.begin());
  orthonormalise(components);
  for (int round = 0; round < 6; ++round) {
    for (std::vector<double>& component : components) {
      std::vector<double> next(dim);
      for (const std::vector<double>& gap : gaps) add_multiple(next, dot(gap, component), gap);
      component = std::move(next);
    }
    orthonormalise(components);
  }
  return components;
}

/// Only p = 2 allows rotations. For other p, a row is a weighted sum of one run of coordinates. With weights
/// of dual norm 1, Hölder's inequality keeps the sum within the run's norm, with equality along `direction`.
Rows sums_of_runs(const std::vector<double>& direction, double p, std::int64_t count) {
  const auto raised = [](double size, double order) { return format::exp(order * format::log(size)); };
  const std::int64_t dim = std::ssize(direction);
  Rows rows(count, std::vector<double>(dim));
  for (std::int64_t i = 0; i < count; ++i) {
    const std::int64_t begin = i * dim / count;
    const std::int64_t end = (i + 1) * dim / count;
    const auto size = [&](std::int64_t k) { return std::abs(direction[k]) + 1e-9; };
    double total = 0;
    for (std::int64_t k = begin; k < end; ++k) total += raised(size(k), p);
    for (std::int64_t k = begin; k < end; ++k) {
      rows[i][k] = std::copysign(p <= 1 ? 1 : raised(raised(size(k), p) / total, 1 - 1 / p), direction[k]);
    }
  }
  return rows;
}

}  // namespace

std::vector<float> fit_summary(const Segment& segment, double p, std::int64_t components) {
  const std::int64_t dim = segment.dim();
  const bool can_rotate = p == 2;
  Rows rows = principal_components(sample_gaps(segment, dim), dim, can_rotate ? components : 1);
  if (!can_rotate) rows = sums_of_runs(rows.front(), p, components);
  std::vector<float> weights(dim * kPanel);
  for (std::int64_t i = 0; i < components; ++i) {
    for (std::int64_t k = 0; k < dim; ++k) weights[k * kPanel + i] = static_cast<float>(rows[i][k]);
  }
  return weights;
}

}  // namespace flsh::indexing
