#pragma once

#include <cstdint>

#include "runtime/launch.cuh"

namespace flsh::cuda {

/// The threads that work on one row together: a warp or a block. All of them make each call.
template <int kThreads>
struct Team {
  static_assert(kThreads == kWarpSize || kThreads == kBlockSize);
  static constexpr int kSize = kThreads;
  static constexpr int kTeamsInBlock = kBlockSize / kSize;
  static constexpr bool kIsWarp = kSize == kWarpSize;

  static __device__ int rank() { return static_cast<int>(threadIdx.x % kSize); }
  static __device__ int place_in_block() { return static_cast<int>(threadIdx.x / kSize); }
  static __device__ int place_in_grid() {
    return static_cast<int>(blockIdx.x) * kTeamsInBlock + place_in_block();
  }
  static __device__ int teams_in_grid() { return static_cast<int>(gridDim.x) * kTeamsInBlock; }

  static __device__ void sync() {
    if constexpr (kIsWarp) {
      __syncwarp();
    } else {
      __syncthreads();
    }
  }

  static __device__ bool any(bool condition) {
    if constexpr (kIsWarp) {
      return __any_sync(kAllLanes, condition) != 0;
    } else {
      return __syncthreads_or(condition) != 0;
    }
  }

  /// Every thread gets the result.
  template <class T, class Combine>
  static __device__ T reduce(T value, Combine combine) {
#pragma unroll
    for (int distance = kWarpSize / 2; distance > 0; distance /= 2) {
      value = combine(value, __shfl_xor_sync(kAllLanes, value, distance));
    }
    if constexpr (!kIsWarp) {
      __shared__ T of_warp[kWarpsInBlock];
      of_warp[threadIdx.x / kWarpSize] = value;
      sync();
      value = of_warp[0];
      for (int warp = 1; warp < kWarpsInBlock; ++warp) value = combine(value, of_warp[warp]);
      sync();
    }
    return value;
  }
};

using Warp = Team<kWarpSize>;
using Block = Team<kBlockSize>;

/// A table that every row reads: the block's copy in `room` if it fits there, else the table itself.
/// The block must synchronise before it reads.
template <class T, int kRoom>
__device__ const T* cached(const T* table, int size, T (&room)[kRoom]) {
  if (size > kRoom) return table;
  FLSH_ROLLED
  for (int i = Block::rank(); i < size; i += kBlockSize) room[i] = table[i];
  return room;
}

}  // namespace flsh::cuda
