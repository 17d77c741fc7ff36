// Vectors, and values on a grid of one point a coordinate.

#include "embed/identity_rule.cuh"
#include "embed/layout.hpp"

namespace flsh::cuda {
namespace {

constexpr int kRowsInWarp = 4;

/// A warp owns 4 rows, and a thread every 32nd coordinate of them all.
template <class T>
__global__ void __launch_bounds__(kBlockSize, 4)
    embed_vectors(ArrayView values, IdentityRule global_rule, Embeddings out) {
  __shared__ IdentityRule::Room room;
  const auto dim = static_cast<int>(values.columns);
  const IdentityRule rule = global_rule.cached_in(room, dim);

  for (int first = Warp::place_in_grid() * kRowsInWarp; first < values.rows;
       first += Warp::teams_in_grid() * kRowsInWarp) {
    const int rows = min(kRowsInWarp, static_cast<int>(values.rows) - first);
    bool is_suspect = false;
    FLSH_ROLLED
    for (int k = Warp::rank(); k < dim; k += kWarpSize) {
      const T* in = static_cast<const T*>(values.data) + first * values.row_stride + k * values.column_stride;
      float* x = out.matrix.data + first * out.matrix.stride + k;
      const double center = rule.center_at(k);
      const double scale = rule.scale_at(k);
      const auto write = [&](int row, T value, bool take_log) {
        const float coordinate = format::identity_coordinate(value, take_log, center, scale);
        x[row * out.matrix.stride] = coordinate;
        is_suspect |=
            !isfinite(coordinate) || (take_log && format::value_status(value, true) != RowStatus::ok);
      };
      if (rule.take_log || rows < kRowsInWarp) {
        FLSH_ROLLED
        for (int row = 0; row < rows; ++row) write(row, in[row * values.row_stride], rule.take_log);
        continue;
      }
      T loaded[kRowsInWarp];
#pragma unroll
      for (int row = 0; row < kRowsInWarp; ++row) loaded[row] = in[row * values.row_stride];
#pragma unroll
      for (int row = 0; row < kRowsInWarp; ++row) write(row, loaded[row], false);
    }
    if (!Warp::any(is_suspect)) continue;
    FLSH_ROLLED
    for (int row = first; row < first + rows; ++row) {
      if (const RowStatus status = rule.fault_of(values, row); status != RowStatus::ok)
        reject<Warp>(out, row, status);
    }
  }
}

class IdentityPlan final : public EmbeddingPlan {
 public:
  explicit IdentityPlan(const Planning& planning)
      : spec_(planning.spec),
        gpu_(planning.gpu),
        center_(spec_.center.values(), planning.stream),
        scales_(planning.layout == nullptr ? nullptr : planning.layout->view().scales) {}

  bool is_embedded(const core::Items& items) const override {
    const ArrayView& values = items.values;
    return scales_ == nullptr && spec_.transform == Transform::none && spec_.center.is_zero() &&
           values.type == Type::float32 && values.column_stride == 1 && values.row_stride >= values.columns;
  }

  void embed(const core::Items& items, const Extent& /*extent*/, const Embeddings& out, Arena /*scratch*/,
             cudaStream_t stream) const override {
    const IdentityRule rule{center_.data(), static_cast<int>(spec_.center.values().size()), scales_,
                            spec_.transform == Transform::log};
    launch(items.values.type == Type::float32 ? embed_vectors<float> : embed_vectors<double>, gpu_,
           divide_up(items.count, kRowsInWarp) * kWarpSize, stream, items.values, rule, out);
  }

 private:
  const Spec& spec_;
  const Gpu& gpu_;
  DeviceArray<double> center_;
  const double* scales_;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> plan_identity(const Planning& planning) {
  return std::make_unique<IdentityPlan>(planning);
}

}  // namespace flsh::cuda
