#pragma once

// What an index asks of a device, beyond embedding and hashing.

#include <cstdint>
#include <memory>

#include "flsh/device.hpp"

namespace flsh::core {

/// Packed codes lie in blocks of this many items: word 0 of each, then word 1 of each, and so on.
inline constexpr std::int64_t kCodeBlock = 8;
inline constexpr std::int64_t kMostCodeWords = 64;

/// In host memory. The last block is whole.
struct PackedCodes {
  const std::uint64_t* blocks;
  std::int64_t count;
  std::int64_t words;
};

/// Ranks one set of codes. It may be called from many threads at once.
class HammingRanker {
 public:
  virtual ~HammingRanker() = default;

  /// For each query, a row of `words`, writes the `wanted` smallest of (Hamming distance << 32 | item) in
  /// rising order. `wanted` is from 1 to the number of codes.
  virtual void rank(const std::uint64_t* queries, std::int64_t count, std::int64_t wanted,
                    std::uint64_t* ranked) const = 0;
};

class SearchBackend {
 public:
  virtual ~SearchBackend() = default;

  /// Sorts each of `tables` rows of `count` keys, and writes where each key was. Equal keys keep their order.
  virtual void sort_keys(std::uint64_t* keys, std::uint32_t* origins, std::int64_t tables,
                         std::int64_t count) const = 0;

  /// The codes must outlive the ranker.
  virtual std::unique_ptr<HammingRanker> hamming_ranker(const PackedCodes& codes) const = 0;
};

std::unique_ptr<SearchBackend> make_cpu_search(int threads);

/// Throws DeviceError.
std::unique_ptr<SearchBackend> make_cuda_search(const Device& device);

}  // namespace flsh::core
