#include "queue.hpp"

#include <algorithm>
#include <utility>

#include "flsh/error.hpp"
#include "runtime/pointers.hpp"

namespace flsh::cuda {

Extent extent_of(const Capacity& capacity) {
  const std::int64_t longest = std::min(capacity.samples, kMostLongSamples);
  return {capacity.items, longest, longest > kBlockSamples ? std::min(capacity.values, kMostLongSamples) : 0,
          capacity.weighted, capacity.values};
}

StreamQueue::StreamQueue(const Gpu& gpu, Pipeline pipeline, void* memory)
    : gpu_(gpu),
      pipeline_(std::move(pipeline)),
      own_memory_(memory == nullptr ? allocate_device(pipeline_.scratch_bytes()) : nullptr),
      scratch_(memory == nullptr ? own_memory_.get() : memory) {
  check_pointer(memory, Memory::device, "workspace's memory", gpu);
}

void StreamQueue::enqueue(const core::Job& job) {
  if (job.batch.memory() != Memory::device || job.out.memory != Memory::device) {
    throw UsageError(
        "an asynchronous call on a GPU needs its batch and its output in device memory; the blocking calls "
        "take host memory");
  }
  const DeviceScope scope(gpu_);
  require_kernel(job.batch);
  check_pointers(job, gpu_);
  const Faults faults{job.status.rows, reinterpret_cast<unsigned long long*>(job.status.bad_rows)};
  if (faults.count != nullptr) FLSH_CHECK(cudaMemsetAsync(faults.count, 0, sizeof *faults.count, job.stream));
  if (job.batch.size() == 0) return;
  if (faults.rows != nullptr) FLSH_CHECK(cudaMemsetAsync(faults.rows, 0, job.batch.size(), job.stream));
  pipeline_.enqueue({core::Items(job.batch), job.dim, job.product, rows_of(job.out), faults, job.stream},
                    scratch_, blas_);
}

}  // namespace flsh::cuda
