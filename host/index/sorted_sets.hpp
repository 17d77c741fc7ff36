#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/batch/batch_view.hpp"
#include "flsh/batch.hpp"

namespace flsh::indexing {

/// Puts each set of a batch in the index's form: its distinct tokens as rising uint64. A batch of any other
/// form passes unchanged.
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

/// The tokens of a set in that form.
inline std::span<const std::uint64_t> tokens_of(const core::Item& item) {
  return {item.values.first<std::uint64_t>(), static_cast<std::size_t>(item.size)};
}

}  // namespace flsh::indexing
