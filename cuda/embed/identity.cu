// Vectors, and values on a grid of one point a coordinate.

#include "embed/layout.hpp"
#include "faults.cuh"
#include "flsh/format/identity.hpp"

namespace flsh::cuda {
namespace {

/// Coordinates whose centre or scale a block keeps in shared memory.
constexpr int kCachedCoordinates = 1024;

struct IdentityRule {
  const double* center;
  int center_size;       ///< 1, or the dimension.
  const double* scales;  ///< Null for vectors.
  bool take_log;
};

/// A warp owns a row, and a thread every 32nd coordinate.
template <class T>
__global__ void __launch_bounds__(kBlockSize)
    embed_vectors(ArrayView values, IdentityRule rule, Embeddings out) {
  __shared__ double room[kCachedCoordinates];
  const double* center = cached(rule.center, rule.center_size, room);
  const auto dim = static_cast<int>(values.columns);
  __shared__ double scale_room[kCachedCoordinates];
  const double* scales = rule.scales == nullptr ? nullptr : cached(rule.scales, dim, scale_room);
  Block::sync();

  for (int row = Warp::place_in_grid(); row < values.rows; row += Warp::teams_in_grid()) {
    const T* in = static_cast<const T*>(values.data) + row * values.row_stride;
    float* x = out.matrix.data + row * out.matrix.stride;
    RowStatus status = RowStatus::ok;
    for (int k = Warp::rank(); k < dim; k += kWarpSize) {
      const T value = in[k * values.column_stride];
      const float coordinate = format::identity_coordinate(
          value, rule.take_log, center[rule.center_size == 1 ? 0 : k], scales == nullptr ? 1 : scales[k]);
      x[k] = coordinate;
      status = format::first_fault(status, format::value_status(value, rule.take_log));
      if (!format::is_finite(coordinate)) status = format::first_fault(status, RowStatus::overflow);
    }
    status = agree_on<Warp>(status);
    if (status != RowStatus::ok) reject<Warp>(out, row, status);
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
           items.count * kWarpSize, stream, items.values, rule, out);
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
