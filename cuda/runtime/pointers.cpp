#include "runtime/pointers.hpp"

#include <fmt/format.h>

#include <array>

#include "flsh/error.hpp"
#include "runtime/driver.hpp"

namespace flsh::cuda {
namespace {

cudaPointerAttributes attributes_of(const void* pointer) {
  cudaPointerAttributes attributes{};
  FLSH_CHECK(cudaPointerGetAttributes(&attributes, pointer));
  return attributes;
}

void check_array(const ArrayView& view, const char* role, const Gpu& gpu) {
  if (view.rows > 0 && view.columns > 0) check_pointer(view.data, view.memory, role, gpu);
}

}  // namespace

void check_pointer(const void* pointer, Memory claimed, const char* role, const Gpu& gpu) {
  if (pointer == nullptr) return;
  const cudaPointerAttributes found = attributes_of(pointer);
  if (found.type == cudaMemoryTypeManaged) return;
  const bool is_on_device = found.type == cudaMemoryTypeDevice;
  if (claimed == Memory::device && !is_on_device) {
    throw UsageError(
        fmt::format("the pointer to the {} is to host memory, where device memory was promised; pass one "
                    "from cudaMalloc, "
                    "or use Memory::host and a blocking call",
                    role));
  }
  if (claimed == Memory::host && is_on_device) {
    throw UsageError(fmt::format(
        "the pointer to the {} is to device memory, where host memory was promised; use Memory::device",
        role));
  }
  if (is_on_device && found.device != gpu.index) {
    throw UsageError(
        fmt::format("the pointer to the {} is to GPU {}, but the work is on GPU {}; make a hasher "
                    "with Device::cuda({})",
                    role, found.device, gpu.index, found.device));
  }
}

void check_pointers(const core::Job& job, const Gpu& gpu) {
  check_array(job.batch.values(), "values", gpu);
  check_array(job.batch.offsets(), "offsets", gpu);
  check_array(job.batch.weights(), "weights", gpu);
  check_array(job.batch.positions(), "edges, levels or abscissas", gpu);
  check_array(job.batch.ends(), "upper edges", gpu);
  check_array(job.out, "output", gpu);
  if (job.batch.size() > 0) check_pointer(job.status.rows, job.out.memory, "rows' status", gpu);
  check_pointer(job.status.bad_rows, job.out.memory, "count of bad rows", gpu);
}

bool is_pinned(const void* first, std::int64_t bytes) {
  return attributes_of(first).type == cudaMemoryTypeHost &&
         attributes_of(static_cast<const std::byte*>(first) + bytes - 1).type == cudaMemoryTypeHost;
}

int gpu_of(const void* pointer) {
  // The driver is asked, since the runtime might first make a context on the current GPU.
  std::array attributes = {CU_POINTER_ATTRIBUTE_MEMORY_TYPE, CU_POINTER_ATTRIBUTE_IS_MANAGED,
                           CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL};
  unsigned type = 0;
  unsigned is_managed = 0;
  int gpu = -1;
  std::array<void*, attributes.size()> values = {&type, &is_managed, &gpu};
  check(driver().get_pointer_attributes(attributes.size(), attributes.data(), values.data(),
                                        reinterpret_cast<CUdeviceptr>(pointer)),
        "cuPointerGetAttributes");
  return type == CU_MEMORYTYPE_DEVICE || is_managed != 0 ? gpu : -1;
}

}  // namespace flsh::cuda
