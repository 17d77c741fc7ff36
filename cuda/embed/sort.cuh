#pragma once

// Sorting networks. Unlike CUB's warp and block sorts they shrink with the row, which matters when rows are
// ragged. A bitonic merge here opens by mirroring, so every comparison sends the smaller key to the lower
// place.

#include <cstdint>

#include "flsh/format/arithmetic.hpp"
#include "runtime/team.cuh"

namespace flsh::cuda {

/// Doubles are sorted as integers of the same order, since most GPUs compare doubles at 1/32 speed or less.
__device__ inline std::int64_t flip_if_negative(std::int64_t bits) { return bits ^ (bits >> 63 & INT64_MAX); }
__device__ inline int flip_if_negative(int bits) { return bits ^ (bits >> 31 & INT32_MAX); }

__device__ inline float to_key(float value) { return value; }
__device__ inline std::int64_t to_key(double value) {
  return flip_if_negative(format::same_bits<std::int64_t>(value));
}
__device__ inline double from_key(float key) { return key; }
__device__ inline double from_key(std::int64_t key) {
  return format::same_bits<double>(flip_if_negative(key));
}

__device__ inline float pick(float a, float b, bool smaller) {
  // Both come first, or nvcc makes a branch of the choice.
  const float least = fminf(a, b);
  const float most = fmaxf(a, b);
  return smaller ? least : most;
}
__device__ inline int pick(int a, int b, bool smaller) { return smaller ? min(a, b) : max(a, b); }
__device__ inline std::int64_t pick(std::int64_t a, std::int64_t b, bool smaller) {
  return (a < b) == smaller ? a : b;
}

/// Compares each place with place ^ kMask, where a lane holds kCount places in a row.
template <int kMask, int kCount, class Key>
__device__ __forceinline__ void compare_places(Key (&keys)[kCount]) {
  constexpr int kLaneMask = kMask / kCount;
  constexpr int kOwnMask = kMask % kCount;
  Key others[kCount];
#pragma unroll
  for (int i = 0; i < kCount; ++i) {
    others[i] =
        kLaneMask == 0 ? keys[i ^ kOwnMask] : __shfl_xor_sync(kAllLanes, keys[i ^ kOwnMask], kLaneMask);
  }
#pragma unroll
  for (int i = 0; i < kCount; ++i) {
    keys[i] = pick(keys[i], others[i],
                   kLaneMask == 0 ? i < (i ^ kOwnMask) : Warp::rank() < (Warp::rank() ^ kLaneMask));
  }
}

template <int kDistance, int kCount, class Key>
__device__ __forceinline__ void finish_merge(Key (&keys)[kCount]) {
  if constexpr (kDistance > 0) {
    compare_places<kDistance>(keys);
    finish_merge<kDistance / 2>(keys);
  }
}

/// Batcher's odd-even merge of the sorted runs of kHalf within one lane. It has fewer comparisons than the
/// bitonic merge, but their pattern would not suit shuffles.
template <int kHalf, int kDistance = kHalf, int kCount, class Key>
__device__ __forceinline__ void merge_within_lane(Key (&keys)[kCount]) {
#pragma unroll
  for (int low = 0; low + kDistance < kCount; ++low) {
    const int high = low + kDistance;
    // The first step compares the two runs. Later ones compare each odd group of kDistance with the next.
    const bool is_paired = (low / kDistance % 2 == 0) == (kDistance == kHalf);
    if (!is_paired || low / (2 * kHalf) != high / (2 * kHalf)) continue;
    const Key least = pick(keys[low], keys[high], true);
    keys[high] = pick(keys[low], keys[high], false);
    keys[low] = least;
  }
  if constexpr (kDistance > 1) merge_within_lane<kHalf, kDistance / 2>(keys);
}

/// Sorts any number of one lane's keys, given sorted runs of kRun.
template <int kRun = 1, int kCount, class Key>
__device__ __forceinline__ void sort_within_lane(Key (&keys)[kCount]) {
  if constexpr (kRun < kCount) {
    merge_within_lane<kRun>(keys);
    sort_within_lane<2 * kRun>(keys);
  }
}

/// Sorts a warp's registers, in runs of kRun. Afterwards keys[i] of a lane has rank lane * kCount + i. No key
/// may be NaN.
template <int kCount, class Key, int kRun = kCount* kWarpSize>
__device__ __forceinline__ void sort_in_registers(Key (&keys)[kCount]) {
  static_assert((kCount & (kCount - 1)) == 0);
  if constexpr (kRun > 1) {
    sort_in_registers<kCount, Key, kRun / 2>(keys);
    if constexpr (kRun <= kCount) {
      merge_within_lane<kRun / 2>(keys);
    } else {
      compare_places<kRun - 1>(keys);
      finish_merge<kRun / 4>(keys);
    }
  }
}

/// Sorts keys in shared memory, and their cargo with them unless that is null.
template <class Team>
__device__ void sort_in_shared(std::int64_t* keys, std::int64_t* cargo, int size) {
  for (int half = 1; half < size; half *= 2) {
    for (int distance = half; distance > 0; distance /= 2) {
      Team::sync();
      for (int pair = Team::rank();; pair += Team::kSize) {
        const int low = 2 * pair - (pair & (distance - 1));
        if (low >= size) break;
        // Places past the end act as infinite keys, which never move.
        const int high = low ^ (distance == half ? 2 * half - 1 : distance);
        if (high >= size) continue;
        const std::int64_t low_key = keys[low];
        const std::int64_t high_key = keys[high];
        if (low_key <= high_key) continue;
        keys[low] = high_key;
        keys[high] = low_key;
        if (cargo == nullptr) continue;
        const std::int64_t low_cargo = cargo[low];
        cargo[low] = cargo[high];
        cargo[high] = low_cargo;
      }
    }
  }
  Team::sync();
}

}  // namespace flsh::cuda
