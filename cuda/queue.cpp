#include "queue.hpp"

#include <tuple>

#include "flsh/error.hpp"
#include "runtime/kernel.hpp"
#include "runtime/pointers.hpp"

namespace flsh::cuda {

StreamQueue::StreamQueue(const Gpu& gpu, const Stages& stages, const Capacity& capacity, void* memory)
    : gpu_(gpu),
      pipeline_(gpu, stages, capacity),
      own_memory_(memory == nullptr ? allocate_device(pipeline_.scratch_bytes()) : nullptr),
      scratch_(memory == nullptr ? own_memory_.get() : memory) {
  check_pointer(memory, Memory::device, "workspace's memory", gpu);
  Kernel::load_all();
  if (stages.uses_blas()) prepare_blas(stages, capacity);
}

/// cuBLAS picks its kernel by the shape of a product, and only running one loads it. So this runs, on zeros,
/// the products of a batch that fills the capacity. A smaller batch may still make cuBLAS load another.
void StreamQueue::prepare_blas(const Stages& stages, const Capacity& capacity) {
  blas_.reserve();
  const std::int64_t tile_rows = pipeline_.tile_rows();
  const std::int64_t columns = capacity.dim + stages.source->extra_coordinates();
  const std::int64_t stride = round_up(columns, kFloatsInSector);
  const std::int64_t blas_bytes = Blas::workspace_bytes(gpu_);
  const auto lay_out = [&](Arena& arena) {
    return std::tuple{arena.take<float>(tile_rows * stride),
                      arena.take<float>(tile_rows * stages.family->sums_stride()),
                      arena.take<std::byte>(blas_bytes)};
  };
  const OwnedStream stream = make_stream();
  // The scratch will not do: if it is the caller's, work that the caller has queued may still be using it.
  const auto memory = make_if_room<TemporaryMemory>(bytes_taken_by(lay_out), stream.get());
  // A workspace that fits is not refused for want of room to rehearse in.
  if (!memory) return;
  Arena arena(memory->get());
  const auto [zeros, sums, blas_memory] = lay_out(arena);
  FLSH_CHECK(cudaMemsetAsync(zeros, 0, tile_rows * stride * sizeof(float), stream.get()));
  blas_.bind(stream.get(), blas_memory, blas_bytes);
  for (const std::int64_t rows : {tile_rows, capacity.items % tile_rows}) {
    if (rows > 0) stages.family->project({zeros, rows, columns, stride}, sums, blas_);
  }
  FLSH_CHECK(cudaStreamSynchronize(stream.get()));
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
  pipeline_.enqueue({core::BatchView(job.batch), job.dim, job.product, rows_of(job.out), faults, job.stream},
                    scratch_, blas_);
}

}  // namespace flsh::cuda
