#include "flsh/distance.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "core/catalog.hpp"
#include "core/item_status.hpp"
#include "core/norms.hpp"
#include "core/views.hpp"
#include "flsh/error.hpp"

namespace flsh {
namespace {

/// A transformed value, and the level in [0, 1] up to which it is the quantile.
struct Step {
  double value;
  double level;
};

core::Item good_item(const Spec& spec, const Batch& batch, std::int64_t row) {
  core::checked_dim(spec, batch);
  if (batch.form() != Form::vectors && batch.form() != Form::samples)
    throw UsageError("distance() takes vectors or samples");
  if (batch.memory() != Memory::host) throw UsageError("distance() reads batches in host memory only");
  core::check_row(row, batch.size());
  const core::Item item = core::Items(batch)[row];
  const RowStatus status =
      core::item_status(core::Items(batch), item, spec.transform == Transform::log, spec.metric.p());
  if (status != RowStatus::ok) throw RowError(row, status);
  return item;
}

std::vector<double> transformed_values(const Spec& spec, const core::Item& item) {
  std::vector<double> values(item.size);
  for (std::int64_t i = 0; i < item.size; ++i) {
    values[i] = format::transformed(item.values[i], spec.transform == Transform::log);
  }
  return values;
}

std::vector<Step> quantile_steps(const Spec& spec, const core::Item& item, bool is_weighted) {
  const std::vector<double> values = transformed_values(spec, item);
  std::vector<Step> steps(item.size);
  double heaviest = 0;
  for (std::int64_t i = 0; i < item.size; ++i) {
    steps[i] = {values[i], is_weighted ? item.weights[i] : 1};
    heaviest = std::max(heaviest, steps[i].level);
  }
  std::sort(steps.begin(), steps.end(),
            [](Step a, Step b) { return a.value != b.value ? a.value < b.value : a.level < b.level; });
  // A power of two keeps counts exact, and huge weights from overflowing.
  const int exponent = std::ilogb(heaviest);
  double total = 0;
  for (Step& step : steps) step.level = total += std::ldexp(step.level, -exponent);
  for (Step& step : steps) step.level /= total;
  return steps;
}

double wasserstein_distance(const std::vector<Step>& a, const std::vector<Step>& b, double p) {
  core::LpNorm norm(p);
  double level = 0;
  for (std::size_t i = 0, j = 0; i < a.size() && j < b.size();) {
    const double next = std::min(a[i].level, b[j].level);
    norm.add(a[i].value - b[j].value, next - level);
    level = next;
    i += a[i].level == next ? 1 : 0;
    j += b[j].level == next ? 1 : 0;
  }
  return norm.value();
}

double lp_distance(const std::vector<double>& a, const std::vector<double>& b, double p) {
  core::LpNorm norm(p);
  for (std::size_t k = 0; k < a.size(); ++k) norm.add(a[k] - b[k]);
  return norm.value();
}

/// Returns false for a zero vector.
bool center_and_normalise(std::vector<double>& x, const Center& center) {
  core::LpNorm norm(2);
  for (std::size_t k = 0; k < x.size(); ++k) norm.add(x[k] -= center[k]);
  const double length = norm.value();
  if (length == 0) return false;
  for (double& value : x) value /= length;
  return true;
}

double cosine_distance(std::vector<double> a, std::vector<double> b, const Center& center) {
  if (!center_and_normalise(a, center) || !center_and_normalise(b, center)) return 1;
  // The chord keeps the digits of small angles, which 1 - dot would cancel.
  const double chord = lp_distance(a, b, 2);
  return std::min(chord * chord / 2, 2.0);
}

}  // namespace

double distance(const Spec& spec, const Batch& a, std::int64_t i, const Batch& b, std::int64_t j) {
  const Spec resolved = resolve(spec);
  const core::Item left = good_item(resolved, a, i);
  const core::Item right = good_item(resolved, b, j);
  const Metric& metric = resolved.metric;
  if (metric.kind() == Metric::Kind::wasserstein) {
    return wasserstein_distance(quantile_steps(resolved, left, a.is_weighted()),
                                quantile_steps(resolved, right, b.is_weighted()), metric.p());
  }
  if (left.size != right.size) {
    throw UsageError(
        fmt::format("vectors of {} and of {} coordinates have no distance", left.size, right.size));
  }
  const std::vector<double> x = transformed_values(resolved, left);
  const std::vector<double> y = transformed_values(resolved, right);
  return metric.kind() == Metric::Kind::cosine ? cosine_distance(x, y, resolved.center)
                                               : lp_distance(x, y, metric.p());
}

}  // namespace flsh
