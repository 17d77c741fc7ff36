#include <vector>

#include "core/embeddings/grid.hpp"
#include "embed/by_length.cuh"
#include "embed/equal_rows.cuh"
#include "embed/warp_cells.cuh"
#include "embed/whole_runs.cuh"

namespace flsh::cuda {
namespace {

/// Sorts values, and with them their weights.
template <bool kIsWeighted>
struct SamplesReader {
  static constexpr bool kHasCargo = kIsWeighted;
  using Room = CellsRule::Room;

  CellsRule rule;

  __device__ SamplesReader cached_in(Room& room) const { return {rule.cached_in(room)}; }

  __host__ __device__ int dim() const { return rule.dim; }

  __device__ Element element(const core::BatchView& /*items*/, const core::Item& item, int i) const {
    const double value = item.values[i];
    const double weight = kIsWeighted ? item.weights[i] : 1;
    const RowStatus of_weight = format::is_valid_weight(weight) ? RowStatus::ok : RowStatus::bad_weight;
    return {to_key(value), format::same_bits<std::int64_t>(weight),
            format::first_fault(format::value_status(value, rule.take_log), of_weight), weight};
  }

  /// The key becomes a transformed value, and the weight a mass.
  __device__ RowStatus prepare(const core::BatchView& /*items*/, const core::Item& /*item*/,
                               const KeyedRow& keyed, const MassScale& scale, int rank) const {
    keyed.keys[rank] =
        format::same_bits<std::int64_t>(format::transformed(from_key(keyed.keys[rank]), rule.take_log));
    if (kIsWeighted) keyed.cargo[rank] = scale(format::same_bits<double>(keyed.cargo[rank]));
    return RowStatus::ok;
  }

  static __host__ __device__ std::int64_t* masses(const core::BatchView& /*items*/, const KeyedRow& keyed) {
    return kIsWeighted ? keyed.cargo : nullptr;
  }

  template <class Team>
  __device__ RowStatus write(const core::BatchView& /*items*/, const core::Item& item, const KeyedRow& keyed,
                             const Embeddings& out, int row) const {
    return rule.write<Team>(SortedValues{keyed.keys}, levels_of<kIsWeighted>(keyed, item.size), out, row);
  }

  void queue_sort(const core::BatchView& items, const LongRows& rows, std::int64_t longest, const Gpu& gpu,
                  cudaStream_t stream) const {
    if (!kIsWeighted && items.values.type == Type::float32) {
      sort_long_float_rows(items, rows, longest, rule.take_log, gpu, stream);
    } else {
      sort_long_rows(items, rows, longest, *this, gpu, stream);
    }
  }

  void queue_partial_sums(const core::BatchView& /*items*/, const LongRows& rows, const Gpu& gpu,
                          cudaStream_t stream) const {
    if (!rule.has_cells) return;
    launch<sum_whole_runs<kIsWeighted>>(gpu, rows.lists.most_tiles * kRunsInTile * kBlockSize, stream, rows,
                                        rule);
  }

  __device__ float long_coordinate(const core::BatchView& /*items*/, const core::Item& item,
                                   const KeyedRow& keyed, const double* run_sums, int i) const {
    const auto levels = levels_of<kIsWeighted>(keyed, item.size);
    return rule.coordinate(SummedValues{{keyed.keys}, run_sums}, levels, 1 / levels.total(), i);
  }
};

std::vector<double> cell_fields(const core::Grid& grid) {
  const std::size_t dim = grid.scales.size();
  std::vector<double> fields(CellsRule::kFields * dim);
  for (std::size_t i = 0; i < dim; ++i) {
    const format::Cell cell =
        grid.cells.empty() ? format::Cell{grid.points[i], 0, 0, grid.scales[i]} : grid.cells[i];
    fields[i] = cell.lower;
    fields[dim + i] = cell.upper;
    fields[2 * dim + i] = cell.inverse_size;
    fields[3 * dim + i] = cell.scale;
  }
  return fields;
}

class SamplesPlan final : public EmbeddingPlan {
 public:
  explicit SamplesPlan(const Planning& planning)
      : gpu_(planning.gpu),
        fields_(cell_fields(core::Grid(planning.spec)), planning.stream),
        rule_{fields_.data(), static_cast<int>(planning.dim), planning.spec.center[0],
              planning.spec.transform == Transform::log, core::has_cells(planning.spec)} {}

  bool gives_squares(const core::BatchView& items, const Extent& extent) const override {
    return has_equal_rows(items, extent);
  }

  std::int64_t scratch_bytes(const Extent& extent) const override { return sort_scratch_bytes(extent); }

  void embed(const core::BatchView& items, const Extent& extent, const Embeddings& out, Arena scratch,
             cudaStream_t stream) const override {
    const ByLength rows(items, extent, out, gpu_, stream);
    const Type type = items.values.type;
    if (items.is_weighted()) {
      const SamplesReader<true> reader{rule_};
      rows.embed_short<embed_short_paired_rows<SamplesReader<true>>>(reader);
      rows.embed_longer(reader, scratch);
    } else if (has_equal_rows(items, extent)) {
      const ArrayView& values = items.values;
      const int lanes = values.columns <= 4 * kSamplesInLane ? 4 : 8;
      const auto& launch_rows = lanes == 4 ? launch<embed_equal_rows<4>> : launch<embed_equal_rows<8>>;
      launch_rows(gpu_, items.count * lanes, stream,
                  {static_cast<const float*>(values.data), items.count, values.columns, values.row_stride},
                  rule_, out);
    } else {
      if (type == Type::float32) {
        rows.embed_short<embed_short_rows<float>>(rule_);
      } else {
        rows.embed_short<embed_short_rows<double>>(rule_);
      }
      rows.embed_longer(SamplesReader<false>{rule_}, scratch);
    }
  }

 private:
  bool has_equal_rows(const core::BatchView& items, const Extent& extent) const {
    const ArrayView& values = items.values;
    return rule_.has_cells && !rule_.take_log && !items.is_ragged() && !items.is_weighted() &&
           values.type == Type::float32 && values.column_stride == 1 && values.columns > 0 &&
           values.columns <= std::min<std::int64_t>(kWarpSamples, extent.longest);
  }

  const Gpu& gpu_;
  DeviceArray<double> fields_;
  CellsRule rule_;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> plan_samples(const Planning& planning) {
  return std::make_unique<SamplesPlan>(planning);
}

}  // namespace flsh::cuda
