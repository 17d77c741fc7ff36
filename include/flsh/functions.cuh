#pragma once

// Functions given as device code, for nvcc. `function(item, point)` returns a value, where `item` is a
// std::int64_t and `point` a flsh::Point. Nothing travels to the host.

#include <cuda_runtime.h>

#include <algorithm>
#include <memory>
#include <string>

#include "flsh/functions.hpp"

namespace flsh {
namespace detail {

inline void check_cuda(cudaError_t result, const char* call) {
  if (result == cudaSuccess) return;
  throw DeviceError(
      result == cudaErrorMemoryAllocation ? DeviceError::Cause::out_of_memory : DeviceError::Cause::failed,
      std::string(call) + " failed: " + cudaGetErrorString(result));
}

inline void require_current_gpu(const Hasher& hasher) {
  int current = -1;
  check_cuda(cudaGetDevice(&current), "cudaGetDevice");
  if (hasher.device().kind() == Device::Kind::cuda && hasher.device().index() == current) return;
  throw UsageError("a device function needs a hasher on the current GPU, cuda:" + std::to_string(current) +
                   ", not on " + hasher.device().name());
}

/// A warp owns an item, and a thread every 32nd point.
template <class T, class Function>
__global__ void evaluate_functions(Function function, std::int64_t first_item, ArrayView grid,
                                   MutableArrayView values) {
  for (std::int64_t row = std::int64_t{blockIdx.x} * blockDim.y + threadIdx.y; row < values.rows;
       row += std::int64_t{gridDim.x} * blockDim.y) {
    T* out = static_cast<T*>(values.data) + row * values.row_stride;
    for (std::int64_t i = threadIdx.x; i < grid.rows; i += blockDim.x) {
      const Point point{static_cast<const double*>(grid.data) + i * grid.columns};
      out[i * values.column_stride] = static_cast<T>(function(first_item + row, point));
    }
  }
}

}  // namespace detail

/// Queues a kernel that fills each row of `values`, float or double in device memory, with one item's values
/// on the hasher's grid; row 0 is item `first_item`. It allocates nothing and waits for nothing: follow it
/// with hash_async() of GridValues(values). Throws UsageError unless the hasher's GPU is the current one.
template <class Function>
void evaluate_on_grid(const Hasher& hasher, Function function, MutableArrayView values, Stream stream,
                      std::int64_t first_item = 0) {
  detail::require_current_gpu(hasher);
  ArrayView grid = hasher.grid(Memory::device);
  if (GridValues(values).memory() != Memory::device || values.columns != grid.rows) {
    throw UsageError("the values must lie in device memory, with a column for each of the grid's " +
                     std::to_string(grid.rows) + " points");
  }
  if (values.rows == 0) return;
  constexpr unsigned kWarps = 8;
  const auto blocks =
      static_cast<unsigned>(std::min<std::int64_t>((values.rows + kWarps - 1) / kWarps, 1 << 16));
  const auto kernel = values.type == Type::float32 ? detail::evaluate_functions<float, Function>
                                                   : detail::evaluate_functions<double, Function>;
  void* arguments[] = {&function, &first_item, &grid, &values};
  detail::check_cuda(cudaLaunchKernel(kernel, dim3(blocks), dim3(32, kWarps), arguments, 0, stream),
                     "cudaLaunchKernel");
}

/// Blocks until `out`, in host or device memory, holds the codes of items 0 to out.rows - 1. It takes at most
/// 32 MiB for their values. Throws RowError at the first bad item.
template <class Function>
void hash_device_functions(const Hasher& hasher, Function function, const MutableArrayView& out,
                           Stream stream = nullptr) {
  detail::require_current_gpu(hasher);
  const std::int64_t rows = detail::items_in_chunk(hasher, out.rows);
  const std::int64_t points = hasher.grid().rows;
  double* memory = nullptr;
  detail::check_cuda(cudaMalloc(&memory, rows * points * sizeof(double)), "cudaMalloc");
  const std::unique_ptr<void, cudaError_t (*)(void*)> owner(memory, cudaFree);
  detail::hash_in_chunks(hasher, {memory, rows, points, Memory::device}, out, stream,
                         [&](std::int64_t first, const MutableArrayView& values) {
                           evaluate_on_grid(hasher, function, values, stream, first);
                         });
}

}  // namespace flsh
