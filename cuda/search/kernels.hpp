#pragma once

#include <cstdint>

#include "core/backend/search_backend.hpp"
#include "runtime/arena.hpp"
#include "runtime/gpu.hpp"

namespace flsh::cuda {

/// A stable sort of `count` keys that also tells where each was. Its calls only queue work.
class KeySort {
 public:
  /// Takes its buffers from the arena.
  KeySort(Arena& arena, std::int64_t count);

  /// Where to put the keys.
  std::uint64_t* unsorted() const { return keys_[0]; }

  struct Sorted {
    const std::uint64_t* keys;
    const std::uint32_t* origins;
  };

  Sorted run(const Gpu& gpu, cudaStream_t stream);

 private:
  Sorted call_cub(void* storage, cudaStream_t stream);

  std::uint64_t* keys_[2];
  std::uint32_t* origins_[2];
  int count_;
  std::size_t storage_bytes_ = 0;
  void* storage_ = nullptr;
};

/// One search for the nearest codes, and how blocks share it. All pointers are to device memory.
struct Selection {
  core::PackedCodes codes;
  std::uint64_t* queries;
  std::int64_t count;
  unsigned wanted;
  std::uint64_t* nearest;
  int group_size = 1;  ///< The queries that a block serves together: a power of two.
  int segments = 1;    ///< The stretches of items that go to different blocks.
  std::int64_t segment_items = 0;

  FLSH_HOST_DEVICE std::int64_t tasks() const { return divide_up(count, group_size) * segments; }

  /// The number of distances that are possible.
  FLSH_HOST_DEVICE int bins() const { return static_cast<int>(codes.words) * 64 + 1; }
};

struct Quota;

/// Does what core::HammingRanker::rank does, but leaves each query's results in no order. Its calls only
/// queue work.
class NearestCodes {
 public:
  /// Takes its buffers from the arena. The codes are in device memory.
  NearestCodes(Arena& arena, const core::PackedCodes& codes, std::int64_t count, std::int64_t wanted,
               const Gpu& gpu);

  /// Where to put the queries.
  std::uint64_t* queries() const { return selection_.queries; }

  /// Where run() leaves `wanted` results for each query.
  const std::uint64_t* nearest() const { return selection_.nearest; }

  void run(const Gpu& gpu, cudaStream_t stream) const;

 private:
  Selection selection_;
  unsigned* within_ = nullptr;
  Quota* quotas_ = nullptr;
};

}  // namespace flsh::cuda
