#include "runtime/library.hpp"

#include <fmt/format.h>

#include "common/stop.hpp"
#include "runtime/call.hpp"

namespace gpusim::library {

cudaError_t run(bool releases, const std::function<void()>& body) {
  return attempt(releases ? CallKind::release : CallKind::plain, Needs::context, [&](Runtime& state) {
    ++state.counts.cublas_calls;
    body();
  });
}

int current_device() { return this_thread().device; }
uint64_t context_of(int device) { return runtime().device(device).context; }
CublasMode cublas_mode() { return runtime().settings.cublas; }
uint64_t seed() { return runtime().random.next(); }
Counters& counters(const char* name) { return runtime().report[name]; }

void count_handle_created() {
  forbid_unsafe_call();
  ++runtime().counts.cublas_handles;
  ++runtime().counts.allocations_made;
}

void count_handle_destroyed(int device) {
  --runtime().counts.cublas_handles;
  ++runtime().counts.cublas_handles_destroyed;
  runtime().count_device_wait();
  runtime().queues.finish_device(device);
}

void load_kernel(uint64_t kernel) {
  if (runtime().device(current_device()).loaded_cublas_kernels.insert(kernel).second) runtime().count_load();
}

void submit(cudaStream_t stream, int device, std::function<void()> work) {
  Stream& queue = runtime().stream(stream);
  require(queue.device == device && current_device() == device, cudaErrorInvalidResourceHandle);
  gpusim::submit(queue, std::move(work));
}

std::byte* locate(const void* address, size_t size, int device, const char* what) {
  const auto start = reinterpret_cast<uint64_t>(address);
  const Allocation* allocation = runtime().memory.find(start);
  if (allocation == nullptr || !allocation->holds(start, size)) {
    stop(fmt::format("{}\n  in {}", runtime().memory.explain(start, size), what));
  }
  const uint32_t reachable = runtime().device(device).peers | 1U << device;
  if (allocation->kind == Allocation::device_memory && (reachable >> allocation->device & 1) == 0) {
    stop(fmt::format("{:#x} is memory of another device, {}\n  in {}", start, allocation->device, what));
  }
  return allocation->locate(start);
}

}  // namespace gpusim::library
