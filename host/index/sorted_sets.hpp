#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/batch/batch_view.hpp"
#include "flsh/batch.hpp"

namespace flsh::indexing {

/// Sets as an index works on them: each one's distinct tokens as uint64, rising. Other forms pass unchanged.
class SortedSets {
 public:
  /// Throws RowError.
  SortedSets(const Batch& batch, int threads);
  SortedSets(SortedSets&&) = default;

  const Batch& batch() const { return batch_; }

 private:
  std::vector<std::uint64_t> tokens_;
  std::vector<std::int64_t> offsets_;
  Batch batch_;
};

/// Of an item of such a batch.
inline std::span<const std::uint64_t> tokens_of(const core::Item& item) {
  return {item.values.first<std::uint64_t>(), static_cast<std::size_t>(item.size)};
}

}  // namespace flsh::indexing
