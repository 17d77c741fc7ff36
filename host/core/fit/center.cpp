#include <algorithm>
#include <cmath>

#include "core/embeddings/grid.hpp"
#include "core/fit/statistics.hpp"
#include "core/numerics/lp_norm.hpp"
#include "flsh/format/identity.hpp"

namespace flsh::core {
namespace {

double center_of_samples(const FitSample& sample, bool take_log) {
  std::vector<double> medians;
  std::vector<double> spreads;
  for (std::int64_t i = 0; i < sample.size(); ++i) {
    const Item item = sample.item(i);
    std::vector<double> values(item.size);
    for (std::int64_t s = 0; s < item.size; ++s) values[s] = format::transformed(item.values[s], take_log);
    medians.push_back(median(values));
    spreads.push_back(spread_about(values, medians.back()));
  }
  const double center = median(medians);
  const double between_items = spread_about(medians, center);
  return simplest_near(center, (between_items > 0 ? between_items : median(spreads)) / 2);
}

Center center_of_vectors(const FitSample& sample, bool take_log) {
  std::vector<double> medians;
  std::vector<double> column(sample.size());
  LpNorm spread(2);
  for (std::int64_t k = 0; k < sample.coordinates(); ++k) {
    for (std::int64_t i = 0; i < sample.size(); ++i)
      column[i] = format::transformed(sample.coordinate(i, k), take_log);
    medians.push_back(median(column));
    spread.add(spread_about(column, medians.back()), 1 / static_cast<double>(sample.coordinates()));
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
double center_by_embedding(const FitSample& sample, Spec spec) {
  const Grid grid(spec);
  const std::int64_t middle = grid.middle;
  const double scale = grid.scales[middle];
  spec.center = 0.0;
  double slack = 0;
  for (int look = 0; look < 2; ++look) {
    std::vector<double> values;
    for (const std::vector<float>& x : sample.embeddings(spec)) values.push_back(x[middle] / scale);
    const double offset = median(values);
    slack = std::max(spread_about(values, offset) / 2, 1e-6 * std::abs(offset));
    spec.center = spec.center[0] + offset;
  }
  return simplest_near(spec.center[0], slack > 0 ? slack : 1e-3 * std::abs(spec.center[0]));
}

}  // namespace

Center fitted_center(const FitSample& sample, const Spec& spec, Form form) {
  const bool take_log = spec.transform == Transform::log;
  if (form == Form::vectors || form == Form::points) return center_of_vectors(sample, take_log);
  const bool holds_values = form != Form::histograms && form != Form::parameters;
  return holds_values ? center_of_samples(sample, take_log) : center_by_embedding(sample, spec);
}

}  // namespace flsh::core
