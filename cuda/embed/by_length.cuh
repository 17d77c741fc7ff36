#pragma once

// The kernels of an embedding that sorts each item. A row's length picks its way: a warp for a short row, a
// block for a middling one, and the whole grid for a long one.
//
// A Reader says what is sorted, and what becomes of it:
//   kHasCargo                   whether a number moves with each key
//   Room, cached_in(room)       a block's copy of its tables
//   dim()                       the number of coordinates
//   element(items, item, i)     reads and checks one element
//   prepare(items, item, sorted row, scale, rank)
//                               may overwrite the sorted row at that rank; returns the fault that it finds
//                               there
//   masses(items, sorted row)   where prepare() leaves integer masses, to become running totals; or null
//   write<Team>(items, item, prepared row, out, row)        writes all coordinates; returns the item's fault
// and for long rows:
//   queue_sort(items, long rows, longest, gpu, stream)      calls sort_long_rows, or does the same faster
//   queue_partial_sums(items, long rows, gpu, stream)       fills each row's room, SegmentedSort::room_of
//   long_coordinate(items, item, prepared row, room, i)     returns one coordinate

#include <algorithm>

#include "embed/long_rows.cuh"
#include "embed/sort.cuh"

namespace flsh::cuda {

template <class Team, class Reader>
__device__ RowStatus sort_and_write(const Reader& reader, const core::BatchView& items,
                                    const core::Item& item, const KeyedRow& keyed, const Embeddings& out,
                                    int row) {
  const auto size = static_cast<int>(item.size);
  Inspection inspection;
  FLSH_ROLLED
  for (int i = Team::rank(); i < size; i += Team::kSize) {
    const Element element = reader.element(items, item, i);
    keyed.keys[i] = element.key;
    if (Reader::kHasCargo) keyed.cargo[i] = element.cargo;
    inspection.add(element.status, element.weight);
  }
  inspection = inspection.of_team<Team>();
  if (inspection.status() != RowStatus::ok) return inspection.status();
  sort_in_shared<Team>(keyed.keys, keyed.cargo, size);

  const MassScale scale{inspection.heaviest_weight(), format::full_mass(size)};
  RowStatus status = RowStatus::ok;
  FLSH_ROLLED
  for (int rank = Team::rank(); rank < size; rank += Team::kSize)
    status = format::first_fault(status, reader.prepare(items, item, keyed, scale, rank));
  // A block's vote is a barrier too. A warp's is not, but a warp prepares only rows with masses, and their
  // running totals end with one.
  status = agree_on<Team>(status);
  if (status != RowStatus::ok) return status;
  if (std::int64_t* masses = Reader::masses(items, keyed)) make_running_totals<Team>(masses, size);
  return reader.template write<Team>(items, item, keyed, out, row);
}

template <class Team, class Reader>
__device__ void embed_in_shared(const Reader& reader, const core::BatchView& items, const core::Item& item,
                                const KeyedRow& keyed, const Embeddings& out, int row) {
  const RowStatus status =
      item.status != RowStatus::ok ? item.status : sort_and_write<Team>(reader, items, item, keyed, out, row);
  if (status != RowStatus::ok) reject<Team>(out, row, status);
  // Every way out of a block's row ends with a vote, which is a barrier.
  if constexpr (Team::kIsWarp) Team::sync();
}

/// A warp owns a row, in shared memory. It passes over rows that are not short, and rejects those whose
/// offsets are bad.
template <class Reader>
__global__ void __launch_bounds__(kBlockSize, kSortingBlocks)
    embed_short_paired_rows(BoundedItems rows, Reader global_reader, Embeddings out) {
  static_assert(Reader::kHasCargo);
  __shared__ typename Reader::Room room;
  __shared__ std::int64_t keys[kWarpsInBlock][kWarpSamples];
  __shared__ std::int64_t cargo[kWarpsInBlock][kWarpSamples];
  const Reader reader = global_reader.cached_in(room);
  const KeyedRow keyed{keys[Warp::place_in_block()], cargo[Warp::place_in_block()]};
  for (int row = Warp::place_in_grid(); row < rows.items.count; row += Warp::teams_in_grid()) {
    const core::Item item = rows[row];
    if (item.size <= kWarpSamples) embed_in_shared<Warp>(reader, rows.items, item, keyed, out, row);
  }
}

/// A block owns a row, in shared memory.
template <class Reader>
__global__ void __launch_bounds__(kBlockSize, kSortingBlocks)
    embed_middling_rows(BoundedItems rows, RowLists lists, Reader global_reader, Embeddings out) {
  __shared__ typename Reader::Room room;
  __shared__ std::int64_t keys[kBlockSamples];
  __shared__ std::int64_t cargo[Reader::kHasCargo ? kBlockSamples : 1];
  const int count = lists.sizes->middling_rows;
  if (Block::place_in_grid() >= count) return;
  const Reader reader = global_reader.cached_in(room);
  for (int place = Block::place_in_grid(); place < count; place += Block::teams_in_grid()) {
    const int row = lists.middling_rows[place];
    embed_in_shared<Block>(reader, rows.items, rows[row], {keys, Reader::kHasCargo ? cargo : nullptr}, out,
                           row);
  }
}

inline std::int64_t sort_scratch_bytes(const Extent& extent) {
  Arena arena;
  if (extent.longest > kWarpSamples) LongRows(arena, extent);
  return arena.used();
}

/// One call of such an embedding.
class ByLength {
 public:
  ByLength(const core::BatchView& items, const Extent& extent, const Embeddings& out, const Gpu& gpu,
           cudaStream_t stream)
      : rows_{items, extent.longest},
        // A row that is too long counts as empty.
        shortest_(items.is_ragged() || items.values.columns > extent.longest ? 0 : items.values.columns),
        extent_{items.count, items.is_ragged() ? std::min(extent.longest, items.values.rows) : shortest_,
                extent.long_samples, items.is_paired()},
        out_(out),
        gpu_(gpu),
        stream_(stream) {}

  template <auto kernel, class Rule>
  void embed_short(const Rule& rule) const {
    if (shortest_ <= kWarpSamples) launch<kernel>(gpu_, extent_.rows * kWarpSize, stream_, rows_, rule, out_);
  }

  template <class Reader>
  void embed_longer(const Reader& reader, Arena arena) const {
    if (extent_.longest <= kWarpSamples) return;
    const LongRows long_rows(arena, extent_);
    const RowLists& lists = long_rows.lists;
    lists.fill(rows_, out_, gpu_, stream_);
    if (shortest_ <= kBlockSamples)
      launch<embed_middling_rows<Reader>>(gpu_, extent_.rows * kBlockSize, stream_, rows_, lists, reader,
                                          out_);
    if (extent_.longest > kBlockSamples && lists.most_long_rows > 0)
      embed_long_rows(rows_.items, long_rows, extent_.longest, reader, out_, gpu_, stream_);
  }

 private:
  BoundedItems rows_;
  std::int64_t shortest_;
  Extent extent_;
  Embeddings out_;
  const Gpu& gpu_;
  cudaStream_t stream_;
};

}  // namespace flsh::cuda
