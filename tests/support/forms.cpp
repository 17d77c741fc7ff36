#include "support/forms.hpp"

#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "support/data.hpp"

namespace flsh::test {
namespace {

/// 0 to size - 1, in a seeded order.
std::vector<std::int64_t> shuffled_ranks(std::int64_t size, Random& random) {
  std::vector<std::int64_t> ranks(size);
  std::iota(ranks.begin(), ranks.end(), 0);
  for (std::int64_t i = size - 1; i > 0; --i) std::swap(ranks[i], ranks[random.below(i + 1)]);
  return ranks;
}

}  // namespace

template <class T>
ArrayView EveryForm::keep(std::vector<T> values, std::int64_t columns) {
  const auto kept = std::make_shared<std::vector<T>>(std::move(values));
  arrays_.push_back(kept);
  return {kept->data(), std::ssize(*kept) / columns, columns};
}

EveryForm::EveryForm(const Spec& spec, const std::vector<std::int64_t>& sizes) {
  if (spec.metric.kind() == Metric::Kind::sliced_wasserstein) {
    add_points(sizes);
    return;
  }
  add_grid_values(spec);
  if (Hasher(spec, Device::cpu(1)).grid().columns > 1) return;
  add_knots(spec, sizes);
  add_models(spec);
}

void EveryForm::add_knots(const Spec& spec, const std::vector<std::int64_t>& sizes) {
  Random random(21);
  std::vector<double> rising;
  std::vector<double> levels;
  std::vector<double> ends;
  std::vector<float> abscissas;
  std::vector<float> masses;
  std::vector<std::int32_t> offsets = {0};
  // Each size comes five times: good, then with one of four faults in its last element.
  for (const std::int64_t size : sizes) {
    for (int fault = 0; fault < 5; ++fault) {
      const double step = (1 + random.uniform()) / static_cast<double>(size);
      for (const std::int64_t rank : shuffled_ranks(size, random)) {
        const auto place = static_cast<double>(rank);
        rising.push_back(3 + step * place);
        ends.push_back(3 + step * (place + (rank % 4 == 0 ? 0.5 : 1)));
        levels.push_back((place + 0.5) / static_cast<double>(size));
        abscissas.push_back(
            static_cast<float>(-4 + 9 * place / std::max(static_cast<double>(size) - 1, 1.0)));
        masses.push_back(static_cast<float>(rank % 5 == 4 ? 0 : random.uniform()));
      }
      const std::size_t last = rising.size() - 1;
      if (fault == 1) rising[last] = NAN;
      if (fault == 2 && size > 1)
        levels[last] = levels[last - 1], abscissas[last] = abscissas[last - 1], ends[last] += 9;
      if (fault == 3) rising[last] = levels[last] < 0.5 ? 99 : -1, masses[last] = -1;
      if (fault == 4) levels[last] = 1.5, ends[last] = 1e300, masses[last] = 1, abscissas[last] = 1.3F;
      offsets.push_back(static_cast<std::int32_t>(rising.size()));
    }
  }
  offsets.push_back(offsets.back());
  std::vector<double> wild_lowers = rising;
  std::vector<double> wild_uppers = ends;
  const ArrayView values = keep(std::move(rising));
  const ArrayView where = keep(std::move(offsets));
  const ArrayView matrix = keep(Random(22).normals<float>(9L * 4, 1, 6), 4);
  if (spec.metric.kind() != Metric::Kind::wasserstein) {
    batches_.push_back({"curves", Curves(values, keep(std::move(abscissas)), where)});
    batches_.push_back({"curves on shared abscissas", Curves(matrix, keep<double>({5, -4, 0.25, 1}))});
    return;
  }
  // Empty bins get edges that would be faults in any other bin.
  constexpr std::array<Interval, 6> kWildBins = {
      {{5, HUGE_VAL}, {-HUGE_VAL, 3}, {NAN, NAN}, {0, 1}, {4, 2}, {1, 1e308}}};
  for (std::size_t i = 0; i < masses.size(); ++i) {
    if (masses[i] != 0) continue;
    wild_lowers[i] = kWildBins[i % kWildBins.size()].lower;
    wild_uppers[i] = kWildBins[i % kWildBins.size()].upper;
  }
  const ArrayView weights = keep(std::move(masses));
  batches_.push_back({"samples", Samples(values, where)});
  batches_.push_back({"weighted samples", Samples(values, where).with_weights(weights)});
  batches_.push_back({"histograms", Histograms(weights, values, keep(std::move(ends)), where)});
  batches_.push_back({"histograms with wild empty bins", Histograms(weights, keep(std::move(wild_lowers)),
                                                                    keep(std::move(wild_uppers)), where)});
  batches_.push_back({"histograms on shared edges", Histograms(matrix, keep<double>({1, 2, 2.5, 7, 100}))});
  batches_.push_back({"quantiles", Quantiles(values, keep(std::move(levels)), where)});
  batches_.push_back({"quantiles at shared levels", Quantiles(matrix, keep<float>({0, 0.1F, 0.75F, 1}))});
}

void EveryForm::add_models(const Spec& spec) {
  const bool take_log = spec.transform == Transform::log;
  using Models = std::vector<std::pair<Model, std::int64_t>>;
  const Models models = spec.metric.kind() != Metric::Kind::wasserstein
                            ? Models{{Model::sinusoid, 3}, {Model::polynomial, 1}, {Model::polynomial, 5}}
                            : Models{{Model::normal, 2},
                                     {Model::lognormal, take_log ? 2 : 3},
                                     {Model::uniform, 2},
                                     {Model::laplace, 2},
                                     {Model::exponential, take_log ? 1 : 2},
                                     {Model::logistic, 2},
                                     {Model::weibull, take_log ? 2 : 3}};
  for (const auto& [model, count] : models) {
    Random random(23);
    const bool is_slow = model == Model::weibull || model == Model::lognormal;
    const std::int64_t rows = is_slow ? 9 : 41;
    std::vector<double> parameters(rows * count);
    for (std::int64_t i = 0; i < rows * count; ++i)
      parameters[i] = 0.3 + static_cast<double>(i % count) + 1.2 * random.uniform();
    const std::int64_t second = std::min<std::int64_t>(1, count - 1);
    parameters[1 * count] = NAN;
    parameters[2 * count + second] = -1;
    parameters[3 * count + second] = 0;
    parameters[4 * count + second] = 1e300;
    parameters[5 * count] = 0.011;
    batches_.push_back({model_name(model), Parameters(model, keep(std::move(parameters), count))});
  }
}

void EveryForm::add_grid_values(const Spec& spec) {
  const Hasher hasher(spec, Device::cpu(1));
  const ArrayView grid = hasher.grid();
  const auto* points = static_cast<const double*>(grid.data);
  std::vector<double> values;
  // Waves that grow finer, so that each degree is needed by some, and the last by none enough.
  for (int row = 0; row < 13; ++row) {
    for (std::int64_t i = 0; i < grid.rows; ++i) {
      const double x = std::accumulate(points + i * grid.columns, points + (i + 1) * grid.columns, 0.0);
      values.push_back(2 + std::sin(0.1 * std::pow(2.0, row) * x));
    }
  }
  values[2 * grid.rows + grid.rows / 2] = INFINITY;
  values[4 * grid.rows] = -1;
  values[6 * grid.rows + grid.rows - 1] = 1e300;
  batches_.push_back(
      {"grid values as floats",
       GridValues(keep(std::vector<float>(values.begin(), values.begin() + 6 * grid.rows), grid.rows))});
  batches_.push_back({"grid values", GridValues(keep(std::move(values), grid.rows))});
}

void EveryForm::add_points(const std::vector<std::int64_t>& sizes) {
  std::vector<std::int64_t> offsets = {0, 4, 8, 12, 12, 16, 20};
  for (const std::int64_t size : sizes) offsets.push_back(offsets.back() + size);
  std::vector<double> points = Random(24).normals<double>(3 * offsets.back(), 1, 8);
  std::vector<float> weights = Random(25).normals<float>(offsets.back(), 1, 8);
  points[2] = NAN;
  points[3 * 5 + 1] = 1e300;
  points[3L * 9] = -1;
  weights[13] = -1;
  std::fill_n(&weights[16], 4, 0);
  const ArrayView matrix = keep(std::move(points), 3);
  const ArrayView where = keep(std::move(offsets));
  batches_.push_back({"points", Points(matrix, where)});
  batches_.push_back(
      {"weighted points by columns",
       Points(matrix.with_strides(1, matrix.rows), where).with_weights(keep(std::move(weights)))});
}

Spec grid_spec(const Metric& metric, const std::string& embedding, std::int64_t dim,
               std::vector<Interval> domain) {
  Spec spec = floor_spec(metric, metric.kind() == Metric::Kind::cosine ? 0 : 1, 24);
  spec.embedding = embedding;
  spec.dim = dim;
  spec.domain = std::move(domain);
  return spec;
}

std::vector<Spec> form_specs() {
  const Interval side{-1, 2.5};
  const auto changed = [](Spec spec, auto change) {
    change(spec);
    return spec;
  };
  const auto logarithmic = [](Spec& spec) {
    spec.transform = Transform::log;
    spec.center = 0.75;
  };
  const auto doubling = [](Spec& spec) { spec.tolerance = 1e-4; };
  return {
      grid_spec("w2", "cells", 64),
      changed(grid_spec("w1.5", "cells", 37), logarithmic),
      changed(grid_spec("w1", "sobol", 33), [](Spec& spec) { spec.center = 3; }),
      changed(grid_spec("w2", "random", 20), logarithmic),
      grid_spec("w2", "chebyshev", 64),
      grid_spec("l0.5", "cells", 77, {side}),
      changed(grid_spec("l1", "cells", 5, {side}), logarithmic),
      grid_spec("cosine", "sobol", 100, {side}),
      grid_spec("l1.3", "sobol", 1030, {side, {0, 1}, {5, 5.5}, side, side}),
      grid_spec("l2", "random", 31, {side, side}),
      changed(grid_spec("l2", "nodes", 0),
              [](Spec& spec) {
                spec.nodes = {0.5, -1, 2};
                spec.node_weights = {0.25, 2, 1};
              }),
      changed(grid_spec("l2", "chebyshev", 77, {side}), logarithmic),
      changed(grid_spec("cosine", "chebyshev", 2, {side}),
              [](Spec& spec) { spec.measure = Measure::chebyshev; }),
      grid_spec("l2", "chebyshev", 125, {side, side, {0, 1}}),
      changed(grid_spec("l2", "chebyshev", 65, {side}), doubling),
      changed(grid_spec("l2", "chebyshev", 257, {side}), doubling),
      changed(grid_spec("l2", "chebyshev", 289, {side, {0, 1}}), doubling),
      changed(grid_spec("sliced-w2", "slices", 21),
              [](Spec& spec) {
                spec.slices = 3;
                spec.center = {8, 7, 9};
              }),
      changed(changed(grid_spec("sliced-w1", "slices", 100), logarithmic),
              [](Spec& spec) { spec.slices = 50; }),
  };
}

}  // namespace flsh::test
