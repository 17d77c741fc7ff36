// Histograms, quantile tables and curves.

#include "core/batch/item_status.hpp"
#include "core/embeddings/readers/knots.hpp"
#include "embed/by_length.cuh"
#include "embed/grid.hpp"
#include "embed/trapezoids.cuh"

namespace flsh::cuda {
namespace {

/// Sorts positions, and with them the places of their elements.
struct KnotsReader {
  static constexpr bool kHasCargo = true;
  using Room = char;

  core::GridView grid;

  __device__ KnotsReader cached_in(Room& /*room*/) const { return *this; }

  __host__ __device__ int dim() const { return grid.dim; }

  __device__ Element element(const core::BatchView& items, const core::Item& item, int i) const {
    return {to_key(core::sort_position(items.form, item, i)), i,
            core::element_status(items, item, i, grid.take_log),
            items.form == Form::histograms ? item.values[i] : 1};
  }

  /// A histogram's key becomes the mass of its bin.
  __device__ RowStatus prepare(const core::BatchView& items, const core::Item& item, const KeyedRow& keyed,
                               const MassScale& scale, int rank) const {
    if (items.form == Form::histograms) keyed.keys[rank] = scale(item.values[keyed.cargo[rank]]);
    const core::SortedKnots knots = knots_of(items, item, keyed, grid);
    return rank == 0 ? knots.span_status(grid) : knots.pair_status(rank);
  }

  static __host__ __device__ std::int64_t* masses(const core::BatchView& items, const KeyedRow& keyed) {
    return items.form == Form::histograms ? keyed.keys : nullptr;
  }

  template <class Team>
  __device__ RowStatus write(const core::BatchView& items, const core::Item& item, const KeyedRow& keyed,
                             const Embeddings& out, int row) const {
    const core::SortedKnots knots = knots_of(items, item, keyed, grid);
    float* x = out.matrix.data + row * out.matrix.stride;
    bool overflows = false;
    FLSH_ROLLED
    for (int i = Team::rank(); i < grid.dim; i += Team::kSize) {
      const float coordinate = core::knots_coordinate(knots, knots.count(), grid, i);
      x[i] = coordinate;
      overflows = overflows || !format::is_finite(coordinate);
    }
    return Team::any(overflows) ? RowStatus::overflow : RowStatus::ok;
  }

  void queue_sort(const core::BatchView& items, const LongRows& rows, std::int64_t longest, const Gpu& gpu,
                  cudaStream_t stream) const {
    sort_long_rows(items, rows, longest, *this, gpu, stream);
  }

  void queue_partial_sums(const core::BatchView& items, const LongRows& rows, const Gpu& gpu,
                          cudaStream_t stream) const {
    if (grid.cells == nullptr) return;
    launch<measure_trapezoids>(gpu, rows.lists.most_tiles * kBlockSize, stream, items, rows, grid);
  }

  __device__ float long_coordinate(const core::BatchView& items, const core::Item& item,
                                   const KeyedRow& keyed, const double* twice_areas, int i) const {
    const core::SortedKnots knots = knots_of(items, item, keyed, grid);
    const double value = grid.cells == nullptr ? format::piecewise_value(knots, knots.count(), grid.points[i])
                                               : mean_of_trapezoids(knots, twice_areas, grid.cells[i].lower,
                                                                    grid.cells[i].upper);
    return format::scaled(value, grid.scales[i]);
  }
};

class KnotsPlan final : public EmbeddingPlan {
 public:
  explicit KnotsPlan(const Planning& planning) : gpu_(planning.gpu), reader_{planning.grid->view()} {}

  std::int64_t scratch_bytes(const Extent& extent) const override { return sort_scratch_bytes(extent); }

  void embed(const core::BatchView& items, const Extent& extent, const Embeddings& out, Arena scratch,
             cudaStream_t stream) const override {
    const ByLength rows(items, extent, out, gpu_, stream);
    rows.embed_short<embed_short_paired_rows<KnotsReader>>(reader_);
    rows.embed_longer(reader_, scratch);
  }

 private:
  const Gpu& gpu_;
  KnotsReader reader_;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> plan_knots(const Planning& planning) {
  return std::make_unique<KnotsPlan>(planning);
}

}  // namespace flsh::cuda
