#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>

#include "runtime/gpu.hpp"

namespace flsh::cuda {

struct BlockShape {
  int threads;
};

/// One of flsh's __global__ functions. There is one for each, `launch<function>`, which is made as the
/// library loads. The GPU must be current in every call.
class Kernel {
 public:
  explicit Kernel(const void* function) noexcept;
  Kernel(const Kernel&) = delete;
  Kernel& operator=(const Kernel&) = delete;

  /// Loads every kernel. CUDA would otherwise load each at its first launch, and may wait for the device
  /// then. CUB's and Thrust's own kernels are not registered, so only blocking calls may use them.
  static void load_all();

  /// How many blocks the whole GPU runs at once, given the kernel's registers and shared memory. It is 0 if
  /// one block is too large. CUDA is asked once for each GPU and shape.
  int resident_blocks(const Gpu& gpu, BlockShape shape) const;

 protected:
  void enqueue(const Gpu& gpu, BlockShape shape, std::int64_t blocks_wanted, cudaStream_t stream,
               void** arguments) const;

 private:
  const void* function_;
  const Kernel* previous_;  ///< The kernels form a list, so that registering one cannot fail.
};

}  // namespace flsh::cuda
