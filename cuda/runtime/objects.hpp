#pragma once

// Owners of CUDA's objects. Each belongs to the GPU that is current when it is made.

#include <cuda_runtime_api.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "flsh/error.hpp"
#include "runtime/arena.hpp"
#include "runtime/check.hpp"

namespace flsh::cuda {

/// Releases an object on its own GPU, from any thread. In a forked child CUDA cannot, so it does nothing.
class Release {
 public:
  Release() = default;
  explicit Release(void (*release)(void*));
  void operator()(void* object) const noexcept;

 private:
  void (*release_)(void*) = nullptr;
  int device_ = 0;
};

template <class T>
using Owner = std::unique_ptr<T, Release>;

using OwnedStream = Owner<CUstream_st>;
using Event = Owner<CUevent_st>;

/// A stream that does not wait for the default one.
OwnedStream make_stream();
Event make_event(unsigned flags = cudaEventDisableTiming);

Owner<std::byte> allocate_device(std::int64_t bytes);
Owner<std::byte> allocate_pinned(std::int64_t bytes);

/// Several arrays in one allocation. `Tables` is the struct of pointers by which kernels take them.
template <class Tables>
struct OwnedTables {
  /// lay_out(arena) takes the arrays and returns the Tables. It is called to size them, then to place them.
  template <class LayOut>
  explicit OwnedTables(const LayOut& lay_out) : memory(allocate_device(bytes_taken_by(lay_out))) {
    Arena arena(memory.get());
    tables = lay_out(arena);
  }

  Owner<std::byte> memory;
  Tables tables{};
};

/// Makes a T, or returns null if the GPU has too little memory for it.
template <class T, class... Arguments>
std::unique_ptr<T> make_if_room(const Arguments&... arguments) {
  try {
    return std::make_unique<T>(arguments...);
  } catch (const DeviceError& error) {
    if (error.cause() != DeviceError::Cause::out_of_memory) throw;
    return nullptr;
  }
}

template <class T>
void queue_upload(T* device, const T* host, std::size_t count, cudaStream_t stream) {
  FLSH_CHECK(cudaMemcpyAsync(device, host, count * sizeof(T), cudaMemcpyHostToDevice, stream));
}

template <class T>
void queue_download(T* host, const T* device, std::size_t count, cudaStream_t stream) {
  FLSH_CHECK(cudaMemcpyAsync(host, device, count * sizeof(T), cudaMemcpyDeviceToHost, stream));
}

/// Waits for the stream.
template <class T>
std::vector<T> download(const T* device, std::size_t count, cudaStream_t stream) {
  std::vector<T> values(count);
  queue_download(values.data(), device, count, stream);
  FLSH_CHECK(cudaStreamSynchronize(stream));
  return values;
}

template <class T>
class DeviceArray {
 public:
  DeviceArray() = default;
  explicit DeviceArray(std::int64_t size) : memory_(allocate_device(size * std::int64_t{sizeof(T)})) {}

  /// Blocks until the values have arrived.
  DeviceArray(const T* values, std::int64_t size, cudaStream_t stream) : DeviceArray(size) {
    queue_upload(data(), values, size, stream);
    FLSH_CHECK(cudaStreamSynchronize(stream));
  }
  DeviceArray(const std::vector<T>& values, cudaStream_t stream)
      : DeviceArray(values.data(), static_cast<std::int64_t>(values.size()), stream) {}

  T* data() const { return reinterpret_cast<T*>(memory_.get()); }

 private:
  Owner<std::byte> memory_;
};

/// Device memory for work on one stream, within one function. Its end waits for that stream alone, where
/// cudaFree would wait for all the work on the device. Some virtual GPUs have only cudaFree.
class TemporaryMemory {
 public:
  TemporaryMemory(std::int64_t bytes, cudaStream_t stream);
  TemporaryMemory(const TemporaryMemory&) = delete;
  TemporaryMemory& operator=(const TemporaryMemory&) = delete;
  ~TemporaryMemory();

  void* get() const { return memory_; }

 private:
  void* memory_ = nullptr;
  cudaStream_t stream_;
  bool is_pooled_ = false;
};

/// Values in TemporaryMemory. They must outlive it.
template <class T>
class TemporaryCopy {
 public:
  TemporaryCopy(const std::vector<T>& values, cudaStream_t stream) {
    if (values.empty()) return;
    memory_.emplace(static_cast<std::int64_t>(values.size() * sizeof(T)), stream);
    queue_upload(data(), values.data(), values.size(), stream);
  }

  /// Null if there are none.
  T* data() const { return memory_ ? static_cast<T*>(memory_->get()) : nullptr; }

 private:
  std::optional<TemporaryMemory> memory_;
};

/// Memory that is kept from call to call.
class GrowingBuffer {
 public:
  explicit GrowingBuffer(Owner<std::byte> (*allocate)(std::int64_t)) : allocate_(allocate) {}

  /// If it must grow, the contents are lost, so no queued work may still use them.
  std::byte* reserve(std::int64_t bytes);
  void release();
  std::int64_t size() const { return size_; }

 private:
  Owner<std::byte> (*allocate_)(std::int64_t);
  Owner<std::byte> memory_;
  std::int64_t size_ = 0;
};

}  // namespace flsh::cuda
