#include "cpu/backend.hpp"

#include <algorithm>

#include "base/thread_pool.hpp"
#include "cpu/pass.hpp"
#include "cpu/plans.hpp"
#include "flsh/error.hpp"

namespace flsh::cpu {
namespace {

class ImmediateQueue final : public core::Queue {
 public:
  explicit ImmediateQueue(const core::Backend& backend) : backend_(backend) {}
  void enqueue(const core::Job& job) override { backend_.run(job); }

 private:
  const core::Backend& backend_;
};

class CpuBackend final : public core::Backend {
 public:
  CpuBackend(const Spec& spec, const Settings& settings)
      : plans_(spec, settings),
        hashes_(spec.hashes * std::max<std::int64_t>(spec.clusters, 1)),
        threads_(settings.threads) {}

  core::FirstBadRow run(const core::Job& job) const override {
    if (job.batch.memory() != Memory::host || job.out.memory != Memory::host) {
      throw UsageError(
          "a hasher on the CPU cannot reach device memory; make it with Device::cuda(), or copy");
    }
    const bool wants_codes = job.product == core::Product::codes;
    const Stages stages = plans_.stages(job.dim, job.batch.form(), wants_codes);
    return run_pass(job, stages, wants_codes ? hashes_ : 0, threads_);
  }

  std::int64_t workspace_bytes(const Capacity& /*capacity*/, core::Product /*most*/) const override {
    return 0;
  }

  std::unique_ptr<core::Queue> make_queue(const Capacity& /*capacity*/, core::Product /*most*/,
                                          void* /*memory*/) const override {
    return std::make_unique<ImmediateQueue>(*this);
  }

 private:
  Plans plans_;
  std::int64_t hashes_;  ///< Each centroid costs as much as a hash.
  int threads_;
};

}  // namespace

std::unique_ptr<core::Backend> make_backend(const Spec& spec, const Settings& settings) {
  return std::make_unique<CpuBackend>(spec, settings);
}

}  // namespace flsh::cpu

std::unique_ptr<flsh::core::Backend> flsh::core::make_cpu_backend(const Spec& spec, int threads) {
  return cpu::make_backend(spec, {thread_count(threads)});
}
