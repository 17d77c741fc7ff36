#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <complex>

#include "cli/options/values.hpp"
#include "cli/trial/timings.hpp"
#include "flsh/hasher.hpp"

namespace flsh::cli {
namespace {

/// Drawing each normal afresh would take far longer than the benchmark.
class QuickNormals {
 public:
  explicit QuickNormals(Dice& dice) : dice_(dice), pool_(1 << 16) {
    for (float& value : pool_) value = dice.normal();
  }

  float operator()() { return pool_[dice_.bits() % pool_.size()]; }

 private:
  Dice& dice_;
  std::vector<float> pool_;
};

Batch normal_vectors(const Spec& /*spec*/, const WorkloadSize& size, Storage& storage) {
  Dice dice;
  return Vectors(storage.keep(made<float>(size.items * size.dim, QuickNormals(dice)), size.dim));
}

/// Like a service's latencies: a lognormal body, and a slower mode for a share of the samples.
Batch latency_samples(const Spec& /*spec*/, const WorkloadSize& size, Storage& storage) {
  Dice dice;
  QuickNormals normal(dice);
  std::vector<float> values;
  values.reserve(size.items * size.samples);
  for (std::int64_t item = 0; item < size.items; ++item) {
    const auto mu = static_cast<float>(2 + 2 * dice.uniform());
    const auto sigma = static_cast<float>(0.1 + 0.5 * dice.uniform());
    const auto slow_below = static_cast<std::uint64_t>(0.3 * dice.uniform() * 0x1p64);
    const auto delay = static_cast<float>(1.5 * dice.uniform());
    for (std::int64_t i = 0; i < size.samples; ++i) {
      const float body = mu + sigma * normal();
      values.push_back(std::exp(dice.bits() < slow_below ? body + delay : body));
    }
  }
  return Samples(storage.keep(std::move(values), size.samples));
}

/// Means uniform on [-1, 1], and variances on [0, 1].
Batch normal_parameters(const Spec& /*spec*/, const WorkloadSize& size, Storage& storage) {
  Dice dice;
  std::vector<float> parameters;
  for (std::int64_t item = 0; item < size.items; ++item) {
    parameters.push_back(static_cast<float>(2 * dice.uniform() - 1));
    parameters.push_back(static_cast<float>(std::sqrt(dice.uniform())));
  }
  return Parameters(Model::normal, storage.keep(std::move(parameters), 2));
}

/// sin(2 pi x + phase) on the spec's grid.
Batch waves_on_grid(const Spec& spec, const WorkloadSize& size, Storage& storage) {
  const Hasher hasher(spec, Device::cpu(1));
  const ArrayView grid = hasher.grid();
  std::vector<std::complex<double>> turns;
  for (std::int64_t i = 0; i < grid.rows; ++i)
    turns.push_back(std::polar(1.0, 2 * format::kPi * static_cast<const double*>(grid.data)[i]));
  Dice dice;
  std::vector<float> values;
  values.reserve(size.items * grid.rows);
  for (std::int64_t item = 0; item < size.items; ++item) {
    const std::complex<double> phase = std::polar(1.0, 2 * format::kPi * dice.uniform());
    for (const std::complex<double>& turn : turns)
      values.push_back(static_cast<float>((turn * phase).imag()));
  }
  return GridValues(storage.keep(std::move(values), grid.rows));
}

constexpr std::array kWorkloads = {
    Workload{"vectors", "l2", "identity", normal_vectors},
    Workload{"samples", "w2", "cells", latency_samples},
    Workload{"normal", "w2", "cells", normal_parameters},
    Workload{"sobol", "l2", "sobol", waves_on_grid},
    Workload{"chebyshev", "l2", "chebyshev", waves_on_grid},
};

}  // namespace

const Workload& find_workload(std::string_view name) {
  std::vector<std::string_view> names;
  for (const Workload& workload : kWorkloads) {
    if (workload.name == name) return workload;
    names.push_back(workload.name);
  }
  throw_bad_value("--workload", fmt::format("one of {}", fmt::join(names, ", ")), name);
}

}  // namespace flsh::cli
