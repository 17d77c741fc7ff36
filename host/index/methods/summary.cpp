#include "index/methods/summary.hpp"

#include <algorithm>
#include <cfloat>
#include <numeric>

#include "cpu/search/kernels.hpp"
#include "flsh/format/elementary.hpp"

namespace flsh::indexing {
namespace {

using cpu::kPanel;
using Rows = std::vector<std::vector<double>>;

double dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_multiple(std::vector<double>& to, double factor, const std::vector<double>& row) {
  for (std::size_t k = 0; k < to.size(); ++k) to[k] += factor * row[k];
}

/// Gaps between points from all over the part, each scaled to length 1 so that no outlier rules.
Rows sample_gaps(const Part& part, std::int64_t dim) {
  const std::int64_t count =
      std::min(part.entries() - 1, std::clamp<std::int64_t>((1 << 16) / dim, 32, 1024));
  Rows gaps;
  for (std::int64_t i = 0; i < count; ++i) {
    const std::int64_t entry = i * (part.entries() - 1) / count;
    const float* a = part.point(entry);
    const float* b = part.point((entry + 1 + i * 7919) % part.entries());
    std::vector<double> gap(dim);
    for (std::int64_t k = 0; k < dim; ++k) gap[k] = static_cast<double>(a[k]) - b[k];
    const double length = std::sqrt(dot(gap, gap));
    if (length == 0) continue;
    for (double& value : gap) value /= length;
    gaps.push_back(std::move(gap));
  }
  return gaps;
}

/// A row that the earlier ones all but span becomes zero.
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

/// By subspace iteration. They need not have converged, as any orthonormal rows give a bound.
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

/// Other orders have no rotations. Each row instead sums a run of coordinates, with weights of dual norm 1
/// that lose nothing along `direction`; by Hölder's inequality the sum is at most the run's norm.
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

std::vector<float> fit_summary(const Part& part, const Geometry& geometry, std::int64_t components) {
  const std::int64_t dim = geometry.dim();
  const bool can_rotate = geometry.p() == 2;
  Rows rows = principal_components(sample_gaps(part, dim), dim, can_rotate ? components : 1);
  if (!can_rotate) rows = sums_of_runs(rows.front(), geometry.p(), components);
  std::vector<float> weights(dim * kPanel);
  for (std::int64_t i = 0; i < components; ++i) {
    for (std::int64_t k = 0; k < dim; ++k) weights[k * kPanel + i] = static_cast<float>(rows[i][k]);
  }
  return weights;
}

void summarise(const float* point, const float* weights, std::int64_t dim, float* summary) {
  double sums[kPanel];
  cpu::search_kernels().project(point, weights, dim, 1, sums);
  // Clamping too shortens gaps, where an infinity would not.
  for (std::int64_t i = 0; i < kPanel; ++i) {
    summary[i] = static_cast<float>(std::clamp<double>(sums[i], -FLT_MAX, FLT_MAX));
  }
}

}  // namespace flsh::indexing
