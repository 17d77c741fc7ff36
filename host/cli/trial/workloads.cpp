#include "cli/trial/workloads.hpp"

#include <fmt/format.h>

#include <cmath>

#include "cli/options/values.hpp"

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

Batch normal_vectors(const WorkloadSize& size, Storage& storage) {
  Dice dice;
  QuickNormals normal(dice);
  std::vector<float> values(size.items * size.dim);
  for (float& value : values) value = normal();
  return Vectors(storage.keep(std::move(values), size.dim));
}

/// Like a service's latencies: a lognormal body, and a slower mode for a share of the samples.
Batch latency_samples(const WorkloadSize& size, Storage& storage) {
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

constexpr std::array kWorkloads = {
    Workload{"vectors", "l2", normal_vectors},
    Workload{"samples", "w2", latency_samples},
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
