#include "runtime/objects.hpp"

#include <algorithm>

#include "runtime/gpu.hpp"

namespace flsh::cuda {

Release::Release(void (*release)(void*)) : release_(release) { FLSH_CHECK(cudaGetDevice(&device_)); }

void Release::operator()(void* object) const noexcept {
  if (is_forked()) return;
  int current = device_;
  cudaGetDevice(&current);
  if (current != device_) cudaSetDevice(device_);
  release_(object);
  if (current != device_) cudaSetDevice(current);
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

std::byte* GrowingBuffer::reserve(std::int64_t bytes) {
  if (bytes > size_) {
    // Ragged chunks differ a little in size, and each new allocation stalls the device.
    constexpr std::int64_t most_slack = std::int64_t{8} << 20;
    const std::int64_t wanted = bytes + std::min(bytes / 8, most_slack);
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
