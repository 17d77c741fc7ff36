#pragma once

// The ways to store a row's codes. Every thread of a block calls prepare() before a barrier; every lane of a
// warp then calls store() for each step of a row, in order.

#include <cub/warp/warp_scan.cuh>

#include "flsh/format/codes.hpp"
#include "project/keys.hpp"
#include "project/slab/shape.hpp"
#include "runtime/team.cuh"

namespace flsh::cuda {

/// A lane owns a quad of neighbouring hashes in each half of a step, and so moves 16 bytes at a time.
inline constexpr int kHalfStep = kQuad * kWarpSize;
inline constexpr int kCodesInLane = 2 * kQuad;
inline constexpr int kStepHashes = 2 * kHalfStep;

/// A block keeps each hash's constants in shared memory, if there are no more hashes than this.
inline constexpr int kCachedHashes = 1024;

/// Element i is the code of hash first + place_in_step(i). Past the last hash it may be anything.
using StepCodes = std::int32_t[kCodesInLane];

__device__ inline int place_in_step(int i, int lane = Warp::rank()) {
  return i / kQuad * kHalfStep + lane * kQuad + i % kQuad;
}

struct IntegerOutput {
  static __device__ void store(const StepCodes& codes, int first, int hashes, std::byte* row) {
    auto* own = reinterpret_cast<std::int32_t*>(row) + first + place_in_step(0);
    const int live = hashes - first - place_in_step(0);
    if ((static_cast<unsigned>(reinterpret_cast<std::uintptr_t>(row)) | hashes * 4U) % sizeof(int4) == 0) {
      auto* quads = reinterpret_cast<int4*>(own);
      if (live > 0) quads[0] = {codes[0], codes[1], codes[2], codes[3]};
      if (live > kHalfStep) quads[kWarpSize] = {codes[4], codes[5], codes[6], codes[7]};
      return;
    }
#pragma unroll
    for (int i = 0; i < kCodesInLane; ++i) {
      if (place_in_step(i, 0) < live) own[place_in_step(i, 0)] = codes[i];
    }
  }
};

/// A step's bits make 32 bytes, one a lane. Two neighbours swap quads: the even one then has a byte of the
/// first half, and the odd one a byte of the second.
struct BitOutput {
  static __device__ void store(const StepCodes& codes, int first, int hashes, std::byte* row) {
    const unsigned is_odd = threadIdx.x % 2;
    unsigned bits = 0;
#pragma unroll
    for (int i = 0; i < kCodesInLane; ++i) bits |= codes[i] != 0 ? 1U << (i / kQuad * 8 + i % kQuad) : 0;
    bits <<= kQuad * is_odd;
    bits = (bits | __shfl_xor_sync(kAllLanes, bits, 1)) >> 8 * is_odd;
    const auto hash = static_cast<unsigned>(first) + is_odd * kHalfStep + threadIdx.x % kWarpSize / 2 * 8;
    const int live = min(hashes - static_cast<int>(hash), 8);
    if (live > 0) row[hash / 8] = static_cast<std::byte>(bits & ((1U << live) - 1));
  }
};

/// Stores keys if the spec has them, else `Plain`: one kernel for both, at the cost of the keys' shared
/// memory. A key is a sum of code * multiplier, and so the difference of two running totals, whatever its
/// size.
template <class Plain>
struct KeysOr {
  KeyTable table;
  /// The terms of a key that the last step began and did not finish.
  std::uint64_t unfinished = 0;

  __device__ void prepare(int hashes) {
    __shared__ std::uint64_t room[kCachedHashes];
    if (table.size > 0) table.multipliers = cached(table.multipliers, hashes, room);
  }

  __device__ void store(const StepCodes& codes, int first, int hashes, std::byte* row) {
    if (table.size <= 0) return Plain::store(codes, first, hashes, row);
    using Scan = cub::WarpScan<std::uint64_t>;
    __shared__ Scan::TempStorage storage[kWarpsInBlock];
    __shared__ std::uint64_t slots[kWarpsInBlock][kStepHashes + kStepHashes / 16];
    // A gap after every 16 spreads the lanes' quads over the banks.
    const auto total = [&](unsigned place) -> std::uint64_t& {
      return slots[Warp::place_in_block()][place + place / 16];
    };
#pragma unroll
    for (int quad = 0; quad < kCodesInLane; quad += kQuad) {
      std::uint64_t run[kQuad];
      std::uint64_t sum = 0;
#pragma unroll
      for (int i = 0; i < kQuad; ++i) {
        const int hash = first + place_in_step(quad + i);
        run[i] = sum += hash < hashes ? format::key_term(codes[quad + i], table.multipliers[hash]) : 0;
      }
      std::uint64_t of_half = 0;
      Scan(storage[Warp::place_in_block()]).ExclusiveSum(sum, sum, of_half);
#pragma unroll
      for (int i = 0; i < kQuad; ++i) total(place_in_step(quad + i)) = unfinished + sum + run[i];
      unfinished += of_half;
      Warp::sync();
    }

    const auto before = [&](int hash) { return hash > first ? total(hash - first - 1) : 0; };
    const int end_key = min(first + kStepHashes, hashes) / table.size;
    for (int key = first / table.size + Warp::rank(); key < end_key; key += kWarpSize) {
      reinterpret_cast<std::uint64_t*>(row)[key] = before((key + 1) * table.size) - before(key * table.size);
    }
    unfinished -= before(end_key * table.size);
    Warp::sync();
  }
};

}  // namespace flsh::cuda
