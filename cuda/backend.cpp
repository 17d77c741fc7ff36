#include "backend.hpp"

#include <mutex>
#include <vector>

#include "blocking/routing.hpp"
#include "blocking/session.hpp"
#include "flsh/error.hpp"
#include "queue.hpp"
#include "runtime/pointers.hpp"

namespace flsh::cuda {
namespace {

/// A blocking call runs on streams of its own, once the caller's has finished what the batch may depend on.
void wait_for_caller(const core::Job& job) {
  if (job.stream == nullptr && job.batch.memory() == Memory::host && job.out.memory == Memory::host) return;
  cudaStreamCaptureStatus capture = cudaStreamCaptureStatusNone;
  FLSH_CHECK(cudaStreamIsCapturing(job.stream, &capture));
  if (capture != cudaStreamCaptureStatusNone) {
    throw UsageError("a blocking call cannot be captured in a CUDA graph; use hash_async or embed_async");
  }
  FLSH_CHECK(cudaStreamSynchronize(job.stream));
}

class GpuBackend final : public core::Backend {
 public:
  /// The GPU must be current.
  GpuBackend(const Spec& spec, const Gpu& gpu, int threads, std::unique_ptr<core::Backend> cpu)
      : spec_(spec), gpu_(gpu), threads_(threads), cpu_(std::move(cpu)), plans_(spec, gpu_) {}

  core::FirstBadRow run(const core::Job& job) const override {
    const DeviceScope scope(gpu_);
    require_kernel(job.batch);
    check_pointers(job, gpu_);
    wait_for_caller(job);
    // After the checks, so that what a hasher refuses does not depend on the size of the batch.
    if (cpu_ && is_small_host_job(spec_, job)) return cpu_->run(job);
    const Stages stages = plans_.stages(job.dim, job.product == core::Product::codes);
    // A session that throws is not used again.
    std::unique_ptr<Session> session = take_session();
    const core::FirstBadRow first_bad = session->run(stages, job);
    const std::lock_guard lock(mutex_);
    idle_sessions_.push_back(std::move(session));
    return first_bad;
  }

  const double* device_grid() const override { return plans_.grid(); }

  std::int64_t workspace_bytes(const Capacity& capacity, core::Product most) const override {
    const DeviceScope scope(gpu_);
    return Pipeline(gpu_, stages_for(capacity, most), capacity).scratch_bytes();
  }

  std::unique_ptr<core::Queue> make_queue(const Capacity& capacity, core::Product most,
                                          void* memory) const override {
    const DeviceScope scope(gpu_);
    return std::make_unique<StreamQueue>(gpu_, stages_for(capacity, most), capacity, memory);
  }

 private:
  Stages stages_for(const Capacity& capacity, core::Product most) const {
    return plans_.stages(capacity.dim, most == core::Product::codes);
  }

  std::unique_ptr<Session> take_session() const {
    std::unique_lock lock(mutex_);
    if (idle_sessions_.empty()) {
      lock.unlock();
      return std::make_unique<Session>(gpu_, threads_);
    }
    std::unique_ptr<Session> session = std::move(idle_sessions_.back());
    idle_sessions_.pop_back();
    return session;
  }

  const Spec& spec_;
  Gpu gpu_;
  int threads_;
  std::unique_ptr<core::Backend> cpu_;
  Plans plans_;
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<Session>> idle_sessions_;
};

}  // namespace

std::unique_ptr<core::Backend> make_backend(const Spec& spec, int gpu, int threads,
                                            std::unique_ptr<core::Backend> cpu) {
  const Gpu device(gpu);
  const DeviceScope scope(device);
  require_kernels_run(device);
  return std::make_unique<GpuBackend>(spec, device, threads, std::move(cpu));
}

}  // namespace flsh::cuda
