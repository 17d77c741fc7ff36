#pragma once

// CUB's segmented radix sort, in a translation unit of its own since it is slow to compile. Unlike
// DeviceSegmentedSort it never waits for the device, so a graph can capture it.

#include <cuda_runtime_api.h>

#include <cstdint>

#include "runtime/arena.hpp"

namespace flsh::cuda {

struct SegmentedSort {
  /// Lays out the scratch for `size` keys in `count` segments.
  SegmentedSort(Arena& arena, std::int64_t size, std::int64_t count, bool has_cargo);

  /// Queues the sort of keys[begins[i]] up to keys[ends[i]] by their bits from `lowest_bit` up.
  /// `keys` and `cargo` then point to where the result will be.
  void run(const int* begins, const int* ends, int lowest_bit, cudaStream_t stream);

  std::int64_t* keys;
  std::int64_t* cargo;  ///< What moves with the keys; null if nothing does.

 private:
  cudaError_t call_cub(void* storage, const int* begins, const int* ends, int lowest_bit,
                       cudaStream_t stream);

  std::int64_t* spare_keys_;
  std::int64_t* spare_cargo_;
  int size_;
  int count_;
  std::size_t storage_bytes_ = 0;
  void* storage_ = nullptr;
};

}  // namespace flsh::cuda
