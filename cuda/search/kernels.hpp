#pragma once

#include <cstdint>

#include "core/search_backend.hpp"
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

/// Queues what core::HammingRanker::rank does, but leaves each query's results in no order.
/// All pointers are to device memory.
void select_nearest_codes(const core::PackedCodes& codes, const std::uint64_t* queries, std::int64_t count,
                          std::int64_t wanted, std::uint64_t* nearest, const Gpu& gpu, cudaStream_t stream);

}  // namespace flsh::cuda
