#include "runtime/objects.hpp"

#include <algorithm>

#include "runtime/gpu.hpp"

namespace flsh::cuda {

Release::Release(void (*release)(void*)) : release_(release) { FLSH_CHECK(cudaGetDevice(&device_)); }

void Release::operator()(void* object) const noexcept {
  if (is_forked()) return;
  std::optional<DeviceScope> scope;
  try {
    scope.emplace(device_);
  } catch (const DeviceError&) {
    // CUDA is failing or has ended. There is nobody to tell, and the release may still work.
  }
  release_(object);
}

OwnedStream make_stream() {
  const Release release([](void* object) { cudaStreamDestroy(static_cast<cudaStream_t>(object)); });
  cudaStream_t stream = nullptr;
  FLSH_CHECK(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
  return {stream, release};
}

Event make_event(unsigned flags) {
  const Release release([](void* object) { cudaEventDestroy(static_cast<cudaEvent_t>(object)); });
  cudaEvent_t event = nullptr;
  FLSH_CHECK(cudaEventCreateWithFlags(&event, flags));
  return {event, release};
}

Owner<std::byte> allocate_device(std::int64_t bytes) {
  const Release release([](void* object) { cudaFree(object); });
  void* memory = nullptr;
  FLSH_CHECK(cudaMalloc(&memory, bytes));
  return {static_cast<std::byte*>(memory), release};
}

Owner<std::byte> allocate_pinned(std::int64_t bytes) {
  const Release release([](void* object) { cudaFreeHost(object); });
  void* memory = nullptr;
  FLSH_CHECK(cudaMallocHost(&memory, bytes));
  return {static_cast<std::byte*>(memory), release};
}

TemporaryMemory::TemporaryMemory(std::int64_t bytes, cudaStream_t stream) : stream_(stream) {
  int gpu = 0;
  int has_pools = 0;
  FLSH_CHECK(cudaGetDevice(&gpu));
  FLSH_CHECK(cudaDeviceGetAttribute(&has_pools, cudaDevAttrMemoryPoolsSupported, gpu));
  is_pooled_ = has_pools != 0;
  if (is_pooled_) {
    FLSH_CHECK(cudaMallocAsync(&memory_, bytes, stream));
  } else {
    FLSH_CHECK(cudaMalloc(&memory_, bytes));
  }
}

TemporaryMemory::~TemporaryMemory() {
  is_pooled_ ? cudaFreeAsync(memory_, stream_) : cudaFree(memory_);
  // CUDA's pool gives freed memory back to the device at the next wait.
  cudaStreamSynchronize(stream_);
}

std::byte* GrowingBuffer::reserve(std::int64_t bytes) {
  if (bytes > size_) {
    // Ragged chunks differ a little in size, and each new allocation stalls the device.
    constexpr std::int64_t kMostSlack = std::int64_t{8} << 20;
    const std::int64_t wanted = bytes + std::min(bytes / 8, kMostSlack);
    release();
    memory_ = allocate_(wanted);
    size_ = wanted;
  }
  return memory_.get();
}

void GrowingBuffer::release() {
  memory_.reset();
  size_ = 0;
}

}  // namespace flsh::cuda
