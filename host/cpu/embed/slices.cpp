// Embeds clouds of points. A slice is the cloud projected on one direction, and is embedded as samples.

#include <array>
#include <cmath>

#include "core/batch/item_status.hpp"
#include "core/embeddings/directions.hpp"
#include "cpu/embed/by_row.hpp"
#include "flsh/limits.hpp"

namespace flsh::cpu {
namespace {

class SlicesRule {
 public:
  struct Scratch {
    std::unique_ptr<Embedder> cells;
    std::vector<double> point;
    Buffer<float> samples;
  };

  explicit SlicesRule(const Spec& spec)
      : spec_(spec),
        slice_(core::spec_of_slice(spec)),
        directions_(spec, limits::axes),
        cells_(plan_samples(slice_, slice_.dim)) {}

  std::int64_t dim() const { return spec_.dim; }

  RowStatus embed(const core::BatchView& items, const core::Item& item, Scratch& scratch, float* out) const {
    const RowStatus status = core::item_status(items, item, spec_.transform == Transform::log);
    if (status != RowStatus::ok) return status;
    if (!scratch.cells) scratch.cells = cells_->worker();
    // Slices of one item have one length, so they fill the lanes of a sort.
    const std::int64_t at_once = std::clamp<std::int64_t>(kMostSamples / item.size, 1, kTileRows);
    for (std::int64_t first = 0; first < spec_.slices; first += at_once) {
      const std::int64_t count = std::min(at_once, spec_.slices - first);
      std::array<RowStatus, kTileRows> statuses{};
      const Tile tile =
          scratch.cells->embed(project(items, item, first, count, scratch), 0, count, statuses.data());
      for (std::int64_t slice = 0; slice < count; ++slice) {
        if (statuses[slice] != RowStatus::ok) return RowStatus::overflow;
        for (std::int64_t i = 0; i < slice_.dim; ++i)
          *out++ = format::scaled(tile.data[slice * tile.stride + i], directions_.scale);
      }
    }
    return RowStatus::ok;
  }

 private:
  static constexpr std::int64_t kMostSamples = std::int64_t{1} << 20;  ///< Limits one thread's scratch.

  core::BatchView project(const core::BatchView& items, const core::Item& item, std::int64_t first,
                          std::int64_t count, Scratch& scratch) const {
    const auto axes = static_cast<int>(items.values.columns);
    float* samples = scratch.samples.reserve(count * item.size);
    scratch.point.resize(axes);
    for (std::int64_t i = 0; i < item.size; ++i) {
      for (int axis = 0; axis < axes; ++axis) {
        scratch.point[axis] =
            format::transformed(items.axis_of(item, axis)[i], spec_.transform == Transform::log) -
            spec_.center[axis];
      }
      for (std::int64_t slice = 0; slice < count; ++slice) {
        const std::int64_t row = (first + slice) * directions_.axes;
        samples[slice * item.size + i] = format::along_direction(
            [&](int axis) { return scratch.point[axis]; }, &directions_.components[row], axes,
            directions_.inverse_norms[row + axes - 1]);
      }
    }
    core::BatchView slices(Samples(samples, count, item.size));
    if (items.is_weighted()) {
      slices.weights = items.weights.with_strides(1, 0)
                           .slice(item.weights.start, count)
                           .with_strides(0, item.weights.stride);
      slices.weights.columns = item.size;
    }
    return slices;
  }

  const Spec& spec_;
  Spec slice_;
  core::Directions directions_;
  std::unique_ptr<EmbeddingPlan> cells_;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> plan_points(const Spec& spec, std::int64_t /*dim*/) {
  return std::make_unique<ByRowPlan<SlicesRule>>(spec);
}

}  // namespace flsh::cpu
