// Samples to cells. A row's length picks its kernel: a warp for a short row, a block for a middling one, and
// a sort in global memory for a long one. The lists of rows, and their lengths, never leave the device.

#include <vector>

#include "embed/segmented_sort.hpp"
#include "embed/team_cells.cuh"
#include "embed/warp_cells.cuh"

namespace flsh::cuda {
namespace {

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

/// A thread owns a row.
__global__ void __launch_bounds__(kBlockSize) list_rows(BoundedItems rows, RowLists lists, Embeddings out) {
  const int threads = Block::teams_in_grid() * kBlockSize;
  for (int row = Block::place_in_grid() * kBlockSize + Block::rank(); row < rows.items.count;
       row += threads) {
    const std::int64_t size = rows[row].size;
    if (size <= kWarpSamples) continue;
    if (size <= kBlockSamples) {
      lists.middling_rows[atomicAdd(&lists.sizes->middling_rows, 1)] = row;
      continue;
    }
    const auto begin = static_cast<std::int64_t>(
        atomicAdd(&lists.sizes->long_samples, static_cast<unsigned long long>(size)));
    if (begin + size > lists.long_samples_room) {
      for (int i = 0; i < out.matrix.columns; ++i) out.matrix.data[row * out.matrix.stride + i] = out.filler;
      report(out.faults, row, RowStatus::too_long);
      continue;
    }
    const int place = atomicAdd(&lists.sizes->long_rows, 1);
    lists.long_rows[place] = row;
    lists.begins[place] = static_cast<int>(begin);
    lists.ends[place] = static_cast<int>(begin + size);
  }
}

/// A warp owns a row, as in embed_short_rows, but sorts it with its masses in shared memory.
__global__ void __launch_bounds__(kBlockSize, 3)
    embed_short_weighted_rows(BoundedItems rows, CellsRule global_rule, Embeddings out) {
  __shared__ CellsRule::Room room;
  __shared__ std::int64_t keys[kWarpsInBlock][kWarpSamples];
  __shared__ std::int64_t masses[kWarpsInBlock][kWarpSamples];
  const CellsRule rule = global_rule.cached_in(room);
  const int warp = Warp::place_in_block();
  for (int row = Warp::place_in_grid(); row < rows.items.count; row += Warp::teams_in_grid()) {
    const core::Item item = rows[row];
    if (item.size <= kWarpSamples)
      embed_in_shared<Warp>(item, {keys[warp], masses[warp], item.size}, rule, out, row);
  }
}

/// A block owns a row, in shared memory.
template <bool kIsWeighted>
__global__ void __launch_bounds__(kBlockSize, 3)
    embed_middling_rows(BoundedItems rows, RowLists lists, CellsRule global_rule, Embeddings out) {
  __shared__ CellsRule::Room room;
  __shared__ std::int64_t keys[kBlockSamples];
  __shared__ std::int64_t masses[kIsWeighted ? kBlockSamples : 1];
  const int count = lists.sizes->middling_rows;
  if (Block::place_in_grid() >= count) return;
  const CellsRule rule = global_rule.cached_in(room);
  for (int place = Block::place_in_grid(); place < count; place += Block::teams_in_grid()) {
    const int row = lists.middling_rows[place];
    const core::Item item = rows[row];
    embed_in_shared<Block>(item, {keys, kIsWeighted ? masses : nullptr, item.size}, rule, out, row);
  }
}

__device__ KeyedSamples long_row_samples(const RowLists& lists, int place, std::int64_t* keys,
                                         std::int64_t* masses) {
  const int begin = lists.begins[place];
  return {keys + begin, masses == nullptr ? nullptr : masses + begin, lists.ends[place] - begin};
}

/// A block owns a row, which it checks and copies for the sort.
__global__ void __launch_bounds__(kBlockSize)
    load_long_rows(BoundedItems rows, RowLists lists, bool take_log, std::int64_t* keys, std::int64_t* masses,
                   Embeddings out) {
  for (int place = Block::place_in_grid(); place < lists.sizes->long_rows; place += Block::teams_in_grid()) {
    const int row = lists.long_rows[place];
    const RowStatus status =
        load_samples<Block>(rows[row], take_log, long_row_samples(lists, place, keys, masses));
    if (status == RowStatus::ok) continue;
    reject<Block>(out, row, status);
    if (Block::rank() == 0) lists.ends[place] = lists.begins[place];
  }
}

/// A block owns a sorted row in global memory, and a thread a cell.
__global__ void __launch_bounds__(kBlockSize)
    embed_long_rows(RowLists lists, CellsRule rule, std::int64_t* keys, std::int64_t* masses,
                    Embeddings out) {
  for (int place = Block::place_in_grid(); place < lists.sizes->long_rows; place += Block::teams_in_grid()) {
    const KeyedSamples samples = long_row_samples(lists, place, keys, masses);
    if (samples.size == 0) continue;
    const int row = lists.long_rows[place];
    const RowStatus status = embed_sorted<Block>(samples, rule, out, row);
    if (status != RowStatus::ok) reject<Block>(out, row, status);
  }
}

struct Scratch {
  Scratch(Arena& arena, const Extent& extent)
      : most_long_rows(std::min(extent.rows, extent.long_samples / (kBlockSamples + 1))),
        lists{arena.take<ListSizes>(1),        arena.take<int>(most_long_rows),
              arena.take<int>(most_long_rows), arena.take<int>(most_long_rows),
              arena.take<int>(extent.rows),    extent.long_samples},
        sort(arena, extent.long_samples, most_long_rows, extent.is_weighted) {}

  /// The sizes and the long rows' stretches, which lie together and must start as zero.
  std::size_t bytes_to_clear() const {
    return reinterpret_cast<std::byte*>(lists.long_rows) - reinterpret_cast<std::byte*>(lists.sizes);
  }

  std::int64_t most_long_rows;
  RowLists lists;
  SegmentedSort sort;
};

std::vector<double> cell_fields(std::int64_t dim, double p) {
  std::vector<double> fields(CellsRule::kFields * dim);
  for (std::int64_t i = 0; i < dim; ++i) {
    const format::Cell cell = format::make_cell(i, dim, p);
    fields[i] = cell.lower;
    fields[dim + i] = cell.upper;
    fields[2 * dim + i] = cell.inverse_size;
    fields[3 * dim + i] = cell.scale;
  }
  return fields;
}

class CellsPlan final : public EmbeddingPlan {
 public:
  explicit CellsPlan(const Planning& planning)
      : gpu_(planning.gpu),
        fields_(cell_fields(planning.dim, planning.spec.metric.p()), planning.stream),
        rule_{fields_.data(), static_cast<int>(planning.dim), planning.spec.center[0],
              planning.spec.transform == Transform::log} {}

  std::int64_t scratch_bytes(const Extent& extent) const override {
    Arena arena;
    if (extent.longest > kWarpSamples) Scratch(arena, extent);
    return arena.used();
  }

  void embed(const core::Items& items, const Extent& extent, const Embeddings& out, Arena arena,
             cudaStream_t stream) const override {
    const BoundedItems rows{items, extent.longest};
    // A row that is too long counts as empty.
    const std::int64_t shortest =
        items.is_ragged() || items.values.columns > extent.longest ? 0 : items.values.columns;
    const std::int64_t longest = items.is_ragged() ? std::min(extent.longest, items.values.rows) : shortest;
    if (shortest <= kWarpSamples) {
      const auto unweighted =
          items.values.type == Type::float32 ? embed_short_rows<float> : embed_short_rows<double>;
      launch(items.is_weighted() ? embed_short_weighted_rows : unweighted, gpu_, items.count * kWarpSize,
             stream, rows, rule_, out);
    }
    if (longest <= kWarpSamples) return;

    Scratch scratch(arena, {items.count, longest, extent.long_samples, items.is_weighted()});
    FLSH_CHECK(cudaMemsetAsync(scratch.lists.sizes, 0, scratch.bytes_to_clear(), stream));
    launch(list_rows, gpu_, items.count, stream, rows, scratch.lists, out);
    if (shortest <= kBlockSamples) {
      launch(items.is_weighted() ? embed_middling_rows<true> : embed_middling_rows<false>, gpu_,
             items.count * kBlockSize, stream, rows, scratch.lists, rule_, out);
    }
    if (longest > kBlockSamples && scratch.most_long_rows > 0) embed_long(rows, scratch, out, stream);
  }

 private:
  void embed_long(const BoundedItems& rows, Scratch& scratch, const Embeddings& out,
                  cudaStream_t stream) const {
    // A float leaves the last 29 bits of a double empty.
    const int lowest_bit = rows.items.values.type == Type::float32 ? 29 : 0;
    const std::int64_t threads = scratch.most_long_rows * kBlockSize;
    SegmentedSort& sort = scratch.sort;
    launch(load_long_rows, gpu_, threads, stream, rows, scratch.lists, rule_.take_log, sort.keys, sort.masses,
           out);
    sort.run(scratch.lists.begins, scratch.lists.ends, lowest_bit, stream);
    launch(embed_long_rows, gpu_, threads, stream, scratch.lists, rule_, sort.keys, sort.masses, out);
  }

  const Gpu& gpu_;
  DeviceArray<double> fields_;
  CellsRule rule_;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> plan_cells(const Planning& planning) {
  return std::make_unique<CellsPlan>(planning);
}

}  // namespace flsh::cuda
