// Clouds of points: slice by slice, their projections are embedded as samples. A fault anywhere leaves NaN in
// the row, and the last kernel finds its cause.

#include <algorithm>
#include <limits>

#include "core/batch/item_status.hpp"
#include "core/embeddings/directions.hpp"
#include "embed/row_lists.cuh"
#include "faults.cuh"
#include "flsh/limits.hpp"

namespace flsh::cuda {
namespace {

struct Slice {
  const float* direction;
  const double* inverse_norm;
  const double* center;
  bool has_one_center;
  bool take_log;
};

/// A sample has the place of its point.
__device__ void project_point(const core::BatchView& items, const core::Item& item, std::int64_t i,
                              const Slice& slice, float* samples_of_item) {
  const auto centered = [&](int axis) -> double {
    const double value = items.axis_of(item, axis)[i];
    if (format::value_status(value, slice.take_log) != RowStatus::ok) return NAN;
    return format::transformed(value, slice.take_log) - slice.center[slice.has_one_center ? 0 : axis];
  };
  samples_of_item[i] = format::along_direction(centered, slice.direction,
                                               static_cast<int>(items.values.columns), *slice.inverse_norm);
}

/// Whether a row is left to the kernels that work by tiles.
__device__ bool has_tiles(const RowLists& lists, int row, const core::Item& item) {
  return item.size > kBlockSamples && lists.long_places[row] != RowLists::kNoRoom;
}

/// A warp owns a row that has no tiles, and a thread every 32nd point.
__global__ void __launch_bounds__(kBlockSize, 2)
    project_rows(BoundedItems rows, RowLists lists, Slice slice, float* samples) {
  const core::BatchView& items = rows.items;
  for (int row = Warp::place_in_grid(); row < items.count; row += Warp::teams_in_grid()) {
    const core::Item item = rows[row];
    if (has_tiles(lists, row, item)) continue;
    float* own = samples + core::offset_at(items.offsets, row);
    for (std::int64_t i = Warp::rank(); i < item.size; i += kWarpSize)
      project_point(items, item, i, slice, own);
  }
}

/// A block owns a tile of a long row, and a thread every 256th point.
__global__ void __launch_bounds__(kBlockSize, 2)
    project_tiles(core::BatchView items, RowLists lists, Slice slice, float* samples) {
  for (int index = Block::place_in_grid(); index < lists.sizes->tiles; index += Block::teams_in_grid()) {
    const RowTile tile = lists.tile(index);
    const core::Item item = items[tile.owner.row];
    float* own = samples + core::offset_at(items.offsets, tile.owner.row);
    for (int i = Block::rank(); i < tile.size; i += kBlockSize)
      project_point(items, item, tile.first + i, slice, own);
  }
}

/// A block owns a tile of a long row, and a thread every 256th point. One more pass over the points costs
/// little beside the slices' sorts, and spares finish_slices a search through a long bad row.
__global__ void __launch_bounds__(kBlockSize, 2)
    check_tiles(core::BatchView items, RowLists lists, bool take_log) {
  for (int index = Block::place_in_grid(); index < lists.sizes->tiles; index += Block::teams_in_grid()) {
    const RowTile tile = lists.tile(index);
    const core::Item item = items[tile.owner.row];
    Inspection inspection;
    FLSH_ROLLED
    for (int i = Block::rank(); i < tile.size; i += kBlockSize) {
      inspection.add(core::element_status(items, item, tile.first + i, take_log),
                     items.is_weighted() ? item.weights[tile.first + i] : 1);
    }
    lists.findings[tile.place].add(inspection);
  }
}

/// A warp owns a row, and a thread every 32nd coordinate.
__global__ void __launch_bounds__(kBlockSize, 2)
    finish_slices(BoundedItems rows, RowLists lists, double scale, bool take_log, Embeddings out) {
  for (int row = Warp::place_in_grid(); row < rows.items.count; row += Warp::teams_in_grid()) {
    float* x = out.matrix.data + row * out.matrix.stride;
    bool is_bad = false;
    for (int i = Warp::rank(); i < out.matrix.columns; i += kWarpSize)
      is_bad |= isnan(x[i] = format::scaled(x[i], scale));
    if (!Warp::any(is_bad)) continue;
    const core::Item item = rows[row];
    const RowStatus status = has_tiles(lists, row, item)
                                 ? lists.findings[lists.long_places[row]].elements().status()
                                 : core::item_status(rows.items, item, take_log);
    reject<Warp>(out, row, status == RowStatus::ok ? RowStatus::overflow : status);
  }
}

class SlicesPlan final : public EmbeddingPlan {
 public:
  explicit SlicesPlan(const Planning& planning)
      : spec_(planning.spec),
        gpu_(planning.gpu),
        slice_spec_(core::spec_of_slice(spec_)),
        cells_(plan_samples({slice_spec_, slice_spec_.dim, gpu_, nullptr, 0, planning.stream})),
        center_(spec_.center.values(), planning.stream) {
    const core::Directions directions(spec_, limits::axes);
    components_ = {directions.components, planning.stream};
    inverse_norms_ = {directions.inverse_norms, planning.stream};
    scale_ = directions.scale;
  }

  std::int64_t scratch_bytes(const Extent& extent) const override {
    Arena arena;
    arena.take<float>(extent.values);
    if (extent.longest > kBlockSamples) RowLists(arena, extent);
    return arena.used() + cells_->scratch_bytes(extent);
  }

  void embed(const core::BatchView& items, const Extent& extent, const Embeddings& out, Arena scratch,
             cudaStream_t stream) const override {
    const BoundedItems rows{items, extent.longest};
    const bool take_log = spec_.transform == Transform::log;
    float* projections = scratch.take<float>(extent.values);
    core::BatchView samples = items;
    samples.form = Form::samples;
    samples.values = ArrayView(projections, items.values.rows, Memory::device);

    RowLists lists;
    if (std::min(extent.longest, items.values.rows) > kBlockSamples) {
      lists = RowLists(scratch, extent);
      // A row for which there is no room is reported later, through the NaN that its cells get.
      lists.fill(rows, {}, gpu_, stream);
    }
    const std::int64_t tile_threads = lists.most_tiles * kBlockSize;
    if (tile_threads > 0) launch<check_tiles>(gpu_, tile_threads, stream, items, lists, take_log);

    for (std::int64_t index = 0; index < spec_.slices; ++index) {
      const Slice slice{components_.data() + index * limits::axes,
                        inverse_norms_.data() + index * limits::axes + items.values.columns - 1,
                        center_.data(), spec_.center.is_scalar(), take_log};
      launch<project_rows>(gpu_, items.count * kWarpSize, stream, rows, lists, slice, projections);
      if (tile_threads > 0)
        launch<project_tiles>(gpu_, tile_threads, stream, items, lists, slice, projections);
      const Matrix<float> cells{out.matrix.data + index * slice_spec_.dim, items.count, slice_spec_.dim,
                                out.matrix.stride};
      cells_->embed(samples, extent, {cells, {}, std::numeric_limits<float>::quiet_NaN()}, scratch, stream);
    }
    launch<finish_slices>(gpu_, items.count * kWarpSize, stream, rows, lists, scale_, take_log, out);
  }

 private:
  const Spec& spec_;
  const Gpu& gpu_;
  Spec slice_spec_;
  std::unique_ptr<EmbeddingPlan> cells_;
  DeviceArray<double> center_;
  DeviceArray<float> components_;
  DeviceArray<double> inverse_norms_;
  double scale_ = 0;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> plan_points(const Planning& planning) {
  return std::make_unique<SlicesPlan>(planning);
}

}  // namespace flsh::cuda
