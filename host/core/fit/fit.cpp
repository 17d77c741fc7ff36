#include "flsh/fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <functional>
#include <numeric>
#include <string>
#include <vector>

#include "base/float_environment.hpp"
#include "core/batch/batch_checks.hpp"
#include "core/embeddings/grid.hpp"
#include "core/fit/k_means.hpp"
#include "core/fit/sample.hpp"
#include "core/numerics/lp_norm.hpp"
#include "flsh/error.hpp"
#include "flsh/format/identity.hpp"
#include "flsh/format/sums.hpp"
#include "flsh/hasher.hpp"
#include "flsh/limits.hpp"
#include "flsh/theory.hpp"

namespace flsh {
namespace {

using Embeddings = std::vector<std::vector<float>>;

double median(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

/// The typical distance from `center` of the values that are not at it; 0 if all are.
double spread_about(const std::vector<double>& values, double center) {
  std::vector<double> gaps;
  for (const double value : values) {
    if (value != center) gaps.push_back(std::min(std::abs(value - center), 1e300));
  }
  return gaps.empty() ? 0 : median(std::move(gaps));
}

/// Goes through text, so that the result is the double that a user gets by typing it.
double round_to_digits(double value, int digits) {
  const std::string text = fmt::format("{:.{}e}", value, std::clamp(digits, 1, 17) - 1);
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

/// The number of fewest digits within `slack` of `value`.
double simplest_near(double value, double slack) {
  if (std::abs(value) <= slack) return 0;
  for (int digits = 1; digits < 17; ++digits) {
    if (const double rounded = round_to_digits(value, digits); std::abs(rounded - value) <= slack)
      return rounded;
  }
  return value;
}

double center_of_samples(const core::FitSample& pilot, bool take_log) {
  std::vector<double> medians;
  std::vector<double> spreads;
  for (std::int64_t i = 0; i < pilot.size(); ++i) {
    const core::Item item = pilot.item(i);
    std::vector<double> values(item.size);
    for (std::int64_t s = 0; s < item.size; ++s) values[s] = format::transformed(item.values[s], take_log);
    medians.push_back(median(values));
    spreads.push_back(spread_about(values, medians.back()));
  }
  const double center = median(medians);
  const double between_items = spread_about(medians, center);
  return simplest_near(center, (between_items > 0 ? between_items : median(spreads)) / 2);
}

Center center_of_vectors(const core::FitSample& pilot, bool take_log) {
  std::vector<double> medians;
  std::vector<double> column(pilot.size());
  core::LpNorm spread(2);
  for (std::int64_t k = 0; k < pilot.coordinates(); ++k) {
    for (std::int64_t i = 0; i < pilot.size(); ++i)
      column[i] = format::transformed(pilot.coordinate(i, k), take_log);
    medians.push_back(median(column));
    spread.add(spread_about(column, medians.back()), 1 / static_cast<double>(pilot.coordinates()));
  }
  // One number is easier to repeat, and a few spreads away from it float32 has lost nothing that matters.
  const double slack = spread.value() / 2;
  const double shared = simplest_near(median(medians), slack);
  const auto is_near = [&](double value) { return std::abs(value - shared) <= 32 * slack; };
  if (std::all_of(medians.begin(), medians.end(), is_near)) return shared;
  for (double& value : medians) value = simplest_near(value, slack);
  return medians;
}

/// For forms whose numbers are not their values. The embedding gives each item's value in the middle of its
/// domain; a second look from there recovers the digits that float32 lost.
double center_by_embedding(const core::FitSample& pilot, Spec spec) {
  const bool is_chebyshev = spec.embedding == "chebyshev";
  const std::int64_t middle = is_chebyshev || spec.embedding == "sobol"
                                  ? std::min<std::int64_t>(!is_chebyshev, spec.dim - 1)
                                  : spec.dim / 2;
  const double scale = core::Grid(spec).scales[middle];
  spec.center = 0.0;
  double slack = 0;
  for (int look = 0; look < 2; ++look) {
    std::vector<double> values;
    for (const std::vector<float>& x : pilot.embeddings(spec)) values.push_back(x[middle] / scale);
    const double offset = median(values);
    slack = std::max(spread_about(values, offset) / 2, 1e-6 * std::abs(offset));
    spec.center = spec.center[0] + offset;
  }
  return simplest_near(spec.center[0], slack > 0 ? slack : 1e-3 * std::abs(spec.center[0]));
}

Center fitted_center(const core::FitSample& pilot, const Spec& spec, Form form) {
  const bool take_log = spec.transform == Transform::log;
  if (form == Form::vectors || form == Form::points) return center_of_vectors(pilot, take_log);
  const bool holds_values = form != Form::histograms && form != Form::parameters;
  return holds_values ? center_of_samples(pilot, take_log) : center_by_embedding(pilot, spec);
}

double typical_norm(const Embeddings& items, double p) {
  std::vector<double> norms;
  for (const std::vector<float>& item : items) {
    core::LpNorm norm(p);
    for (const float value : item) norm.add(value);
    norms.push_back(norm.value());
  }
  return median(std::move(norms));
}

/// Midway, on a log scale, between an item's nearest neighbour and a random item; 0 if all items are alike.
double dividing_distance(Embeddings items, double p) {
  items.erase(std::unique(items.begin(), items.end()), items.end());
  if (items.size() < 2) return 0;
  const std::size_t budget = (std::size_t{1} << 22) / (items.size() * items.front().size());
  const std::size_t probes = std::min(items.size(), std::clamp<std::size_t>(budget, 8, 64));
  std::vector<double> nearest;
  std::vector<double> typical;
  for (std::size_t probe = 0; probe < probes; ++probe) {
    const std::vector<float>& from = items[(2 * probe + 1) * items.size() / (2 * probes)];
    std::vector<double> distances;
    for (const std::vector<float>& to : items) {
      core::LpNorm norm(p);
      for (std::size_t k = 0; k < from.size(); ++k) norm.add(static_cast<double>(from[k]) - to[k]);
      if (&to != &from) distances.push_back(norm.value());
    }
    nearest.push_back(*std::min_element(distances.begin(), distances.end()));
    typical.push_back(median(std::move(distances)));
  }
  return std::sqrt(median(nearest) * median(typical));
}

double fitted_width(const Embeddings& items, const Metric& metric) {
  double distance = dividing_distance(items, metric.p());
  if (distance == 0) distance = typical_norm(items, metric.p());
  if (distance == 0) return 1;
  const double width = distance / collision_distance(metric, 0.5, 1);
  return std::clamp(round_to_digits(width, 2), limits::min_width, limits::max_width);
}

void fit_floor(Spec& spec, const Batch& batch, const FitOptions& options) {
  const core::FitSample pilot(spec, batch);
  if (options.center) spec.center = fitted_center(pilot, spec, batch.form());
  if (options.width) spec.width = fitted_width(pilot.embeddings(spec), spec.metric);
}

void fit_clustering(Spec& spec, const Batch& batch, const FitOptions& options) {
  constexpr std::int64_t kItemsForCluster = 64;
  if (spec.clusters == 0) spec.clusters = 16;
  core::checked_dim(spec, batch);
  if (options.center) spec.center = fitted_center(core::FitSample(spec, batch), spec, batch.form());
  const core::FitSample pilot(spec, batch, kItemsForCluster * spec.clusters);
  spec.centroids = core::learn_centroids(spec, pilot.embeddings(spec), options.threads);
}

/// The mean logarithm of each probability. Without it all items would point nearly the same way.
Center center_of_logs(const core::FitSample& pilot, Spec spec) {
  spec.center = 0.0;
  const Embeddings logs = pilot.embeddings(spec);
  std::vector<double> means;
  std::vector<double> column(logs.size());
  for (std::size_t k = 0; k < logs.front().size(); ++k) {
    for (std::size_t i = 0; i < logs.size(); ++i) column[i] = logs[i][k];
    const double mean =
        std::accumulate(column.begin(), column.end(), 0.0) / static_cast<double>(column.size());
    means.push_back(simplest_near(mean, std::max(spread_about(column, mean) / 8, 1e-6)));
  }
  if (std::adjacent_find(means.begin(), means.end(), std::not_equal_to()) == means.end()) means.resize(1);
  return means;
}

/// Bad rows embed as zeros, and so pass unseen.
double largest_norm(const Spec& spec, const Batch& batch, int threads) {
  const Hasher hasher(spec, Device::cpu(threads));
  const std::int64_t dim = hasher.embedding_dim(batch);
  Array buffer(Type::float32, std::min(batch.size(), (std::int64_t{1} << 20) / dim), dim);
  double largest = 0;
  for (std::int64_t first = 0; first < batch.size(); first += buffer.rows()) {
    const std::int64_t rows = std::min(buffer.rows(), batch.size() - first);
    hasher.embed(batch.slice(first, rows), buffer.mutable_view().slice(0, rows), Status());
    for (std::int64_t row = 0; row < rows; ++row)
      largest = std::max(largest, format::squared_norm(buffer.row<float>(row), dim));
  }
  return std::sqrt(largest);
}

void fit_asymmetric(Spec& spec, const Batch& batch, const FitOptions& options) {
  const Batch items = batch.with_role(Role::item);
  const core::FitSample pilot(spec, items);
  if (options.center && spec.metric.kind() == Metric::Kind::kl) spec.center = center_of_logs(pilot, spec);
  const double norm = largest_norm(spec, items, options.threads);
  // Two digits move a number by under 5%.
  const double rounded = round_to_digits(norm, 2);
  const double above = rounded >= norm ? rounded : round_to_digits(norm * 1.051, 2);
  spec.max_norm = norm == 0 ? 1 : std::clamp(above, limits::min_norm, limits::max_norm);
}

}  // namespace

bool needs_fit(const Spec& spec) { return core::lack_of(resolve(spec)) != nullptr; }

Spec fit(const Spec& spec, const Batch& batch, const FitOptions& options) {
  const DefaultFloatEnvironment environment;
  Spec fitted = resolve(spec);
  core::checked_dim(fitted, batch);
  if (fitted.family == "floor") fit_floor(fitted, batch, options);
  if (fitted.family == "clustering" && fitted.centroids.empty()) fit_clustering(fitted, batch, options);
  if (fitted.family == "asymmetric" && fitted.max_norm == 0) fit_asymmetric(fitted, batch, options);
  return resolve(std::move(fitted));
}

Interval domain_of(const Batch& curves) {
  if (curves.form() != Form::curves || curves.memory() != Memory::host)
    throw UsageError("domain_of() takes curves in host memory");
  const core::BatchView items(curves);
  const bool share_abscissas = !curves.is_ragged() && curves.positions().row_stride == 0;
  Interval found{HUGE_VAL, -HUGE_VAL};
  for (std::int64_t row = 0; row < items.count && (row == 0 || !share_abscissas); ++row) {
    const core::Item item = items[row];
    for (std::int64_t i = 0; i < item.size; ++i) {
      const double x = item.positions[i];
      if (std::isfinite(x)) found = {std::min(found.lower, x), std::max(found.upper, x)};
    }
  }
  if (found.lower >= found.upper)
    throw DataError("the curves have no two different abscissas, and so no domain");
  return found;
}

double resolution(const Spec& spec, const Batch& batch) {
  const Spec resolved = resolve(spec);
  // Rounding moves a coordinate by up to 2^-24 of itself, and by about half of that as a rule.
  return 0x1p-25 * typical_norm(core::FitSample(resolved, batch).embeddings(resolved), resolved.metric.p());
}

}  // namespace flsh
