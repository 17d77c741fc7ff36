#pragma once

#include <cuda_runtime.h>

#include <algorithm>
#include <cstdint>

#include "runtime/arena.hpp"
#include "runtime/check.hpp"
#include "runtime/gpu.hpp"

namespace flsh::cuda {

inline constexpr int kWarpSize = 32;
inline constexpr unsigned kAllLanes = 0xffffffffU;

/// Every kernel runs in blocks of this size.
inline constexpr int kBlockSize = 256;
inline constexpr int kWarpsInBlock = kBlockSize / kWarpSize;

template <class T>
struct Undeduced {
  using Type = T;
};

/// Launches enough blocks for `threads`, but no more than the GPU runs at once: kernels loop over their rows,
/// so that what a block loads at its start serves many.
template <class... Parameters>
void launch(void (*kernel)(Parameters...), const Gpu& gpu, std::int64_t threads, cudaStream_t stream,
            typename Undeduced<Parameters>::Type... arguments) {
  const std::int64_t blocks = divide_up(std::min<std::int64_t>(threads, gpu.resident_threads), kBlockSize);
  void* pointers[] = {&arguments...};
  // Its result, unlike cudaGetLastError's, cannot be an error that the caller left behind.
  FLSH_CHECK(
      cudaLaunchKernel(kernel, dim3(static_cast<unsigned>(blocks)), dim3(kBlockSize), pointers, 0, stream));
}

}  // namespace flsh::cuda
