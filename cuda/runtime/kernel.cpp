#include "runtime/kernel.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "flsh/error.hpp"
#include "runtime/check.hpp"
#include "runtime/context.hpp"

namespace flsh::cuda {
namespace {

constinit const Kernel* last_kernel = nullptr;

}  // namespace

Kernel::Kernel(const void* function) noexcept
    : function_(function), previous_(std::exchange(last_kernel, this)) {}

void Kernel::load_all() {
  ContextCache& context = ContextCache::current();
  if (context.has_loaded_all_kernels) return;
  for (const Kernel* kernel = last_kernel; kernel != nullptr; kernel = kernel->previous_) {
    // Asking for a kernel's attributes is CUDA's documented way to load it without running it.
    cudaFuncAttributes attributes{};
    FLSH_CHECK(cudaFuncGetAttributes(&attributes, kernel->function_));
  }
  context.has_loaded_all_kernels = true;
}

int Kernel::resident_blocks(const Gpu& gpu, BlockShape shape) const {
  ContextCache& context = ContextCache::current();
  auto& known = context.resident_blocks;
  const std::tuple key(this, shape.threads);
  std::unique_lock lock(context.mutex);
  if (const auto found = known.find(key); found != known.end()) return found->second;
  // Loading a kernel can take long, and other threads' launches should not wait for it.
  lock.unlock();
  int blocks = 0;
  FLSH_CHECK(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&blocks, function_, shape.threads, 0));
  lock.lock();
  return known[key] = blocks * gpu.multiprocessors;
}

void Kernel::enqueue(const Gpu& gpu, BlockShape shape, std::int64_t blocks_wanted, cudaStream_t stream,
                     void** arguments) const {
  const int resident = resident_blocks(gpu, shape);
  if (resident == 0) {
    throw DeviceError(DeviceError::Cause::failed,
                      fmt::format("GPU {} cannot run a block of {} threads", gpu.index, shape.threads));
  }
  const auto blocks = static_cast<unsigned>(std::min<std::int64_t>(blocks_wanted, resident));
  // Its result, unlike cudaGetLastError's, cannot be an error that the caller left behind.
  FLSH_CHECK(cudaLaunchKernel(function_, dim3(blocks), dim3(shape.threads), arguments, 0, stream));
}

}  // namespace flsh::cuda
