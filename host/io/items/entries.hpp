#pragma once

#include <cstdint>
#include <vector>

#include "flsh/batch.hpp"
#include "io/npy/elements.hpp"

namespace flsh::io {

/// A bin by its lower edge, a quantile or a point of a curve.
struct Entry {
  double position = 0;
  double value = 0;

  friend bool operator<(const Entry& a, const Entry& b) { return a.position < b.position; }
};

/// Replaces `entries` with those of an item that a reader made, in the order in which they were read.
inline void load_entries(const Batch& batch, std::int64_t item, std::vector<Entry>& entries) {
  entries.clear();
  if (!batch.is_ragged()) {
    for (std::int64_t i = 0; i < batch.values().columns; ++i)
      entries.push_back({element(batch.positions(), item, i), element(batch.values(), item, i)});
    return;
  }
  const auto* const offsets = static_cast<const std::int64_t*>(batch.offsets().data);
  for (std::int64_t i = offsets[item]; i < offsets[item + 1]; ++i)
    entries.push_back({element(batch.positions(), i, 0), element(batch.values(), i, 0)});
}

}  // namespace flsh::io
