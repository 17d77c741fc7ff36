#pragma once

// The stages of an embedding for rows that do not fit in shared memory. Work is dealt out by tiles and by
// coordinates, never by rows, so a batch of one huge row fills the GPU. by_length.cuh describes a Reader.

#include <cub/block/block_exchange.cuh>
#include <cub/block/block_merge_sort.cuh>
#include <cub/block/block_store.cuh>

#include "embed/masses.cuh"
#include "embed/segmented_sort.cuh"

namespace flsh::cuda {

/// Few enough blocks on a multiprocessor that these kernels need not spill registers.
inline constexpr int kSortingBlocks = 2;

/// The long rows of one call, and their scratch.
struct LongRows {
  LongRows(Arena& arena, const Extent& extent)
      : lists(arena, extent),
        sort(arena, extent.long_samples, extent.is_paired),
        tile_masses(arena.take<std::int64_t>(extent.is_paired ? lists.most_tiles : 0)) {}

  /// Queues the turning of `masses`, an array of sort.sorted, into running totals within each row.
  void add_up(std::int64_t* masses, const Gpu& gpu, cudaStream_t stream) const;

  /// Queues the rejection of each row in which a stage has found a fault.
  void reject_bad(const Embeddings& out, const Gpu& gpu, cudaStream_t stream) const;

  RowLists lists;
  SegmentedSort sort;
  std::int64_t* tile_masses;
};

/// Calls work(task) in one thread for each task below `count`. It is for tasks that are long serial sums.
/// When these are few, it gives some to every block before it fills any warp, so that no multiprocessor is
/// idle.
template <class Work>
__device__ void deal_out(std::int64_t count, Work work) {
  const std::int64_t lanes = min(divide_up(count, Block::teams_in_grid()), std::int64_t{kWarpSize});
  if (Warp::rank() >= lanes) return;
  const int warp = Warp::place_in_block() * Block::teams_in_grid() + Block::place_in_grid();
  FLSH_ROLLED
  for (std::int64_t task = warp * lanes + Warp::rank(); task < count; task += Warp::teams_in_grid() * lanes)
    work(task);
}

/// A block owns a tile, which it checks and sorts. A thread holds 9 of its elements.
template <class Reader>
__global__ void __launch_bounds__(kBlockSize, kSortingBlocks)
    sort_tiles(core::BatchView items, LongRows rows, Reader reader) {
  using Cargo = std::conditional_t<Reader::kHasCargo, std::int64_t, cub::NullType>;
  using Sort = cub::BlockMergeSort<std::int64_t, kBlockSize, kTileValuesInThread, Cargo>;
  using Exchange = cub::BlockExchange<std::int64_t, kBlockSize, kTileValuesInThread>;
  __shared__ union {
    typename Sort::TempStorage sort;
    typename Exchange::TempStorage exchange;
  } storage;

  const RowLists& lists = rows.lists;
  for (int index = Block::place_in_grid(); index < lists.sizes->tiles; index += Block::teams_in_grid()) {
    const RowTile tile = lists.tile(index);
    const core::Item item = items[tile.owner.row];
    std::int64_t keys[kTileValuesInThread];
    Cargo cargo[kTileValuesInThread];
    Inspection inspection;
#pragma unroll
    for (int step = 0, i = Block::rank(); step < kTileValuesInThread; ++step, i += kBlockSize) {
      // What fills up the tile sorts after every number.
      const Element element = i < tile.size ? reader.element(items, item, tile.first + i)
                                            : Element{INT64_MAX, 0, RowStatus::ok, 0};
      keys[step] = element.key;
      if constexpr (Reader::kHasCargo) cargo[step] = element.cargo;
      inspection.add(element.status, element.weight);
    }
    lists.findings[tile.place].add(inspection);

    // Sort() opens with a barrier, which keeps it apart from the stores of the tile before.
    Sort(storage.sort).Sort(keys, cargo, KeyIsLess{});
    const KeyedRow to = rows.sort.buffer_of(tile.owner, merge_rounds(tile.owner.tiles())).from(tile.first);
    const auto store = [&](std::int64_t* place, std::int64_t(&own)[kTileValuesInThread]) {
      Block::sync();
      Exchange(storage.exchange).BlockedToStriped(own, own);
      cub::StoreDirectStriped<kBlockSize>(Block::rank(), place, own, tile.size);
    };
    store(to.keys, keys);
    if constexpr (Reader::kHasCargo) store(to.cargo, cargo);
  }
}

/// A block owns a tile of a sorted row, and a thread every 256th rank of it.
template <class Reader>
__global__ void __launch_bounds__(kBlockSize, kSortingBlocks)
    prepare_tiles(core::BatchView items, LongRows rows, Reader reader) {
  const RowLists& lists = rows.lists;
  for (int index = Block::place_in_grid(); index < lists.sizes->tiles; index += Block::teams_in_grid()) {
    const RowTile tile = lists.tile(index);
    Findings& findings = lists.findings[tile.place];
    const Inspection elements = findings.elements();
    if (elements.status() != RowStatus::ok) continue;
    const core::Item item = items[tile.owner.row];
    const KeyedRow keyed = rows.sort.sorted.from(tile.owner.begin);
    const MassScale scale{elements.heaviest_weight(), format::full_mass(item.size)};
    const std::int64_t* masses = Reader::masses(items, keyed);
    RowStatus status = RowStatus::ok;
    std::int64_t mass = 0;
    FLSH_ROLLED
    for (int i = Block::rank(); i < tile.size; i += kBlockSize) {
      status = format::first_fault(status, reader.prepare(items, item, keyed, scale, tile.first + i));
      if (masses != nullptr) mass += masses[tile.first + i];
    }
    findings.in_order.add(status);
    if (masses == nullptr) continue;
    mass = Block::reduce(mass, [](std::int64_t a, std::int64_t b) { return a + b; });
    if (Block::rank() == 0) rows.tile_masses[index] = mass;
  }
}

/// A thread owns a coordinate of a row.
template <class Reader>
__global__ void __launch_bounds__(kBlockSize, kSortingBlocks)
    write_long_rows(core::BatchView items, LongRows rows, Reader reader, Embeddings out) {
  const int dim = reader.dim();
  deal_out(std::int64_t{rows.lists.sizes->long_rows} * dim, [&](std::int64_t task) {
    const std::int64_t place = task / dim;
    Findings& findings = rows.lists.findings[place];
    if (findings.status_when_sorted() != RowStatus::ok) return;
    const LongRow row = rows.lists.long_rows[place];
    const auto i = static_cast<int>(task - place * dim);
    const float coordinate = reader.long_coordinate(items, items[row.row], rows.sort.sorted.from(row.begin),
                                                    rows.sort.room_of(row), i);
    out.matrix.data[row.row * out.matrix.stride + i] = coordinate;
    if (!format::is_finite(coordinate)) findings.in_coordinates.add(RowStatus::overflow);
  });
}

/// Queues the checking, sorting and preparing of every long row, none of which has more than `longest`
/// values.
template <class Reader>
void sort_long_rows(const core::BatchView& items, const LongRows& rows, std::int64_t longest,
                    const Reader& reader, const Gpu& gpu, cudaStream_t stream) {
  const RowLists& lists = rows.lists;
  launch<sort_tiles<Reader>>(gpu, lists.most_tiles * kBlockSize, stream, items, rows, reader);
  rows.sort.merge(lists, longest, gpu, stream);
  launch<prepare_tiles<Reader>>(gpu, lists.most_tiles * kBlockSize, stream, items, rows, reader);
}

/// Does the same faster for floats without weights. A good row ends up in rows.sort.sorted as the bits of
/// doubles, which are logarithms if `take_log` is set.
void sort_long_float_rows(const core::BatchView& items, const LongRows& rows, std::int64_t longest,
                          bool take_log, const Gpu& gpu, cudaStream_t stream);

/// Queues every stage, once the lists are filled. No row has more than `longest` values.
template <class Reader>
void embed_long_rows(const core::BatchView& items, const LongRows& rows, std::int64_t longest,
                     const Reader& reader, const Embeddings& out, const Gpu& gpu, cudaStream_t stream) {
  const RowLists& lists = rows.lists;
  reader.queue_sort(items, rows, longest, gpu, stream);
  if (std::int64_t* masses = Reader::masses(items, rows.sort.sorted)) rows.add_up(masses, gpu, stream);
  reader.queue_partial_sums(items, rows, gpu, stream);
  launch<write_long_rows<Reader>>(gpu, lists.most_long_rows * reader.dim() * kBlockSize, stream, items, rows,
                                  reader, out);
  rows.reject_bad(out, gpu, stream);
}

}  // namespace flsh::cuda
