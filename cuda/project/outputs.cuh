#pragma once

// The three ways to store a row's codes. Every thread of a block calls prepare() before a barrier; every
// lane of a warp then calls store() for each step of a row, in order.

#include <cub/warp/warp_scan.cuh>

#include "flsh/format/codes.hpp"
#include "runtime/team.cuh"

namespace flsh::cuda {

inline constexpr int kCodesInLane = 8;
inline constexpr int kStepHashes = kCodesInLane * kWarpSize;

/// A block keeps each hash's constants in shared memory, if there are no more hashes than this.
inline constexpr int kCachedHashes = 1024;

/// Element i is the code of hash first + 32 i + lane, or 0 past the last hash.
using StepCodes = std::int32_t[kCodesInLane];

struct IntegerOutput {
  __device__ void prepare(int /*hashes*/) {}

  __device__ void store(const StepCodes& codes, int first, int hashes, std::byte* row) {
    auto* own = reinterpret_cast<std::int32_t*>(row) + first + Warp::rank();
#pragma unroll
    for (int i = 0; i < kCodesInLane; ++i) {
      if (i * kWarpSize < hashes - first - Warp::rank()) own[i * kWarpSize] = codes[i];
    }
  }
};

/// A step's bits make 32 bytes, one a lane: one sector, however the row is aligned to words.
struct BitOutput {
  static_assert(kStepHashes == 8 * kWarpSize);

  __device__ void prepare(int /*hashes*/) {}

  __device__ void store(const StepCodes& codes, int first, int hashes, std::byte* row) {
    const int lane = Warp::rank();
    unsigned word = 0;
#pragma unroll
    for (int i = 0; i < kCodesInLane; ++i) {
      const unsigned bits = __ballot_sync(kAllLanes, codes[i] != 0);
      if (lane / 4 == i) word = bits;
    }
    if (first + 8 * lane < hashes) row[first / 8 + lane] = static_cast<std::byte>(word >> (lane % 4 * 8));
  }
};

/// A key is a sum of code * multiplier, and so the difference of two running totals, whatever its size.
struct KeyOutput {
  const std::uint64_t* multipliers;
  int key_size;
  /// The terms of a key that the last step began and did not finish.
  std::uint64_t unfinished = 0;

  __device__ void prepare(int hashes) {
    __shared__ std::uint64_t room[kCachedHashes];
    multipliers = cached(multipliers, hashes, room);
  }

  __device__ void store(const StepCodes& codes, int first, int hashes, std::byte* row) {
    __shared__ std::uint64_t slots[kWarpsInBlock][kStepHashes + kWarpSize];
    // A gap after each lane's run of 8 spreads the runs over the banks.
    const auto total = [&](unsigned place) -> std::uint64_t& {
      return slots[Warp::place_in_block()][place + place / kCodesInLane];
    };
#pragma unroll
    for (int i = 0; i < kCodesInLane; ++i) {
      const int place = i * kWarpSize + Warp::rank();
      total(place) = first + place < hashes ? format::key_term(codes[i], multipliers[first + place]) : 0;
    }
    Warp::sync();
    accumulate(total);
    Warp::sync();

    const auto before = [&](int hash) { return hash > first ? total(hash - first - 1) : 0; };
    const int end = min(first + kStepHashes, hashes);
    const int end_key = end / key_size;
    for (int key = first / key_size + Warp::rank(); key < end_key; key += kWarpSize) {
      reinterpret_cast<std::uint64_t*>(row)[key] = before((key + 1) * key_size) - before(key * key_size);
    }
    unfinished = before(end) - before(end_key * key_size);
    Warp::sync();
  }

 private:
  /// Turns a step's terms into running totals, which start from the unfinished key.
  template <class Slot>
  __device__ void accumulate(const Slot& total) const {
    using Scan = cub::WarpScan<std::uint64_t>;
    __shared__ Scan::TempStorage storage[kWarpsInBlock];
    std::uint64_t run[kCodesInLane];
    std::uint64_t sum = 0;
#pragma unroll
    for (int i = 0; i < kCodesInLane; ++i) run[i] = sum += total(Warp::rank() * kCodesInLane + i);
    Scan(storage[Warp::place_in_block()]).ExclusiveSum(sum, sum);
#pragma unroll
    for (int i = 0; i < kCodesInLane; ++i) total(Warp::rank() * kCodesInLane + i) = unfinished + sum + run[i];
  }
};

}  // namespace flsh::cuda
