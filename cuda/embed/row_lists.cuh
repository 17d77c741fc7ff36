#pragma once

// Sorts rows by length. The lists, and their lengths, never leave the device.

#include <algorithm>

#include "embed/segmented_sort.hpp"
#include "stages.hpp"

namespace flsh::cuda {

/// An item of at most this many values is short: one warp sorts it.
inline constexpr int kWarpSamples = 256;

/// A batch whose items are refused past a length.
struct BoundedItems {
  core::Items items;
  std::int64_t longest;

  __device__ core::Item operator[](int row) const {
    const core::Item item = items[row];
    return item.size > longest ? core::Item{0, RowStatus::too_long} : item;
  }
};

struct ListSizes {
  unsigned long long long_samples;
  int middling_rows;
  int long_rows;
};

/// The rows that are not short, in no order.
struct RowLists {
  ListSizes* sizes;
  /// Each long row's stretch of the sort's keys. Those of no row, or of a bad one, are empty.
  int* begins;
  int* ends;
  int* long_rows;
  int* middling_rows;
  std::int64_t long_samples_room;
};

struct SortScratch {
  SortScratch(Arena& arena, const Extent& extent)
      : most_long_rows(std::min(extent.rows, extent.long_samples / (kBlockSamples + 1))),
        lists{arena.take<ListSizes>(1),        arena.take<int>(most_long_rows),
              arena.take<int>(most_long_rows), arena.take<int>(most_long_rows),
              arena.take<int>(extent.rows),    extent.long_samples},
        sort(arena, extent.long_samples, most_long_rows, extent.is_paired) {}

  /// The sizes and the long rows' stretches, which lie together and must start as zero.
  std::size_t bytes_to_clear() const {
    return reinterpret_cast<std::byte*>(lists.long_rows) - reinterpret_cast<std::byte*>(lists.sizes);
  }

  std::int64_t most_long_rows;
  RowLists lists;
  SegmentedSort sort;
};

/// Queues the filling of the lists. A long row for which there is no room is rejected.
void list_by_length(const BoundedItems& rows, const SortScratch& scratch, const Embeddings& out,
                    const Gpu& gpu, cudaStream_t stream);

}  // namespace flsh::cuda
