#pragma once

// Sorts rows by length, and cuts the long ones into tiles. The lists, and their lengths, never leave the
// device.

#include "embed/findings.cuh"
#include "stages.hpp"

namespace flsh::cuda {

/// An item of at most this many values is short: one warp sorts it.
inline constexpr int kWarpSamples = 256;

/// Odd, so that the stretches of a warp's lanes begin in different banks of shared memory.
inline constexpr int kTileValuesInThread = 9;

/// A block takes this much of a long row at a time.
inline constexpr int kTileValues = kTileValuesInThread * kBlockSize;

/// A batch whose items are refused past a length.
struct BoundedItems {
  core::BatchView items;
  std::int64_t longest;

  __device__ core::Item operator[](int row) const {
    const core::Item item = items[row];
    return item.size > longest ? core::Item{0, RowStatus::too_long} : item;
  }
};

struct LongRow {
  int row;
  int size;
  int begin;  ///< Of its stretch in the arrays that hold all long rows' values.
  int first_tile;

  __device__ int tiles() const { return (size - 1) / kTileValues + 1; }
};

struct RowTile {
  int place;  ///< Of its row in the list of long rows.
  LongRow owner;
  int first;  ///< The row's values before it.
  int size;
};

struct ListSizes {
  unsigned long long long_samples;
  int middling_rows;
  int long_rows;
  int tiles;
  int most_tiles_in_row;
};

/// The rows that are not short, in no order.
struct RowLists {
  static constexpr int kNoRoom = -1;

  RowLists() = default;
  RowLists(Arena& arena, const Extent& extent);

  /// Queues the filling of the lists. A long row for which there is no room is rejected.
  void fill(const BoundedItems& rows, const Embeddings& out, const Gpu& gpu, cudaStream_t stream) const;

  __device__ RowTile tile(int index) const {
    const int place = tile_owners[index];
    const LongRow owner = long_rows[place];
    const int first = (index - owner.first_tile) * kTileValues;
    return {place, owner, first, min(owner.size - first, kTileValues)};
  }

  std::int64_t most_long_samples = 0;
  std::int64_t most_long_rows = 0;
  std::int64_t most_tiles = 0;
  ListSizes* sizes = nullptr;
  int* middling_rows = nullptr;
  LongRow* long_rows = nullptr;
  Findings* findings = nullptr;  ///< One for each of long_rows.
  int* tile_owners = nullptr;    ///< Places in long_rows.
  int* long_places = nullptr;    ///< For a row of the batch that is long, its place in long_rows or kNoRoom.
};

}  // namespace flsh::cuda
