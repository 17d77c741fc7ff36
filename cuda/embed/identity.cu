// Vectors, and values on a grid of one point a coordinate.

#include <cfloat>
#include <cmath>
#include <vector>

#include "embed/grid.hpp"
#include "embed/identity_rule.cuh"
#include "embed/squares.cuh"

namespace flsh::cuda {
namespace {

constexpr int kRowsInWarp = 4;

/// A warp owns 4 rows, and a thread every 32nd coordinate of them all.
template <class T>
__global__ void __launch_bounds__(kBlockSize, 3)
    embed_vectors(ArrayView values, IdentityRule global_rule, Embeddings out) {
  __shared__ IdentityRule::Room room;
  const auto dim = static_cast<int>(values.columns);
  const IdentityRule rule = global_rule.cached_in(room, dim);

  for (int first = Warp::place_in_grid() * kRowsInWarp; first < values.rows;
       first += Warp::teams_in_grid() * kRowsInWarp) {
    const int rows = min(kRowsInWarp, static_cast<int>(values.rows) - first);
    bool lacks_logarithm = false;
    float squares[kRowsInWarp] = {};
    FLSH_ROLLED
    for (int k = Warp::rank(); k < dim; k += kWarpSize) {
      const T* in = static_cast<const T*>(values.data) + first * values.row_stride + k * values.column_stride;
      float* x = out.matrix.data + first * out.matrix.stride + k;
      const double center = rule.center_at(k);
      const double scale = rule.scale_at(k);
      T loaded[kRowsInWarp];
#pragma unroll
      for (int row = 0; row < kRowsInWarp; ++row) loaded[row] = row < rows ? in[row * values.row_stride] : 1;
      const auto write = [&](bool take_log) {
#pragma unroll
        for (int row = 0; row < kRowsInWarp; ++row) {
          const float coordinate = format::identity_coordinate(loaded[row], take_log, center, scale);
          if (row < rows) x[row * out.matrix.stride] = coordinate;
          squares[row] = fmaf(coordinate, coordinate, squares[row]);
          lacks_logarithm |= take_log && format::value_status(loaded[row], true) != RowStatus::ok;
        }
      };
      // Constants, so that the rows do not each branch.
      rule.take_log ? write(true) : write(false);
    }
    if (!Warp::any(leave_squares(squares, out, first, rows) || lacks_logarithm)) continue;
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
        scales_(planning.grid == nullptr ? nullptr : planning.grid->view().scales) {
    upload_tables(planning);
  }

  std::optional<RowFormula> formula(const core::BatchView& items) const override {
    using Kind = RowFormula::Kind;
    const ArrayView& values = items.values;
    if (spec_.transform != Transform::none || values.column_stride != 1 || values.row_stride < values.columns)
      return std::nullopt;
    const Kind kind = values.type == Type::float64                   ? Kind::doubles
                      : scales_ == nullptr && spec_.center.is_zero() ? Kind::stored
                                                                     : Kind::floats;
    if (kind == Kind::floats && !can_estimate_) return std::nullopt;
    return RowFormula{kind, values.data, values.row_stride, static_cast<int>(values.columns), tables_};
  }

  bool gives_squares(const core::BatchView& /*items*/, const Extent& /*extent*/) const override {
    return true;
  }

  void embed(const core::BatchView& items, const Extent& /*extent*/, const Embeddings& out, Arena /*scratch*/,
             cudaStream_t stream) const override {
    const IdentityRule rule{center_.data(), static_cast<int>(spec_.center.values().size()), scales_,
                            spec_.transform == Transform::log};
    const auto& launch_rows =
        items.values.type == Type::float32 ? launch<embed_vectors<float>> : launch<embed_vectors<double>>;
    launch_rows(gpu_, divide_up(items.count, kRowsInWarp) * kWarpSize, stream, items.values, rule, out);
  }

 private:
  /// Makes the tables of formula().
  void upload_tables(const Planning& planning) {
    const std::int64_t stride = round_up(planning.dim, kFloatsInSector);
    const std::vector<double> scales =
        planning.grid == nullptr ? std::vector<double>(planning.dim, 1) : core::Grid(planning.spec).scales;
    std::vector<double> doubles(2 * stride);
    std::vector<float> floats(3 * stride);
    for (std::int64_t k = 0; k < planning.dim; ++k) {
      const double center = doubles[k] = planning.spec.center[k];
      const double scale = doubles[stride + k] = scales[k];
      const bool fits = std::abs(center) <= FLT_MAX &&
                        (scale == 0 || (scale >= kLeastEstimatedScale && scale <= kMostEstimatedScale));
      can_estimate_ = can_estimate_ && fits;
      if (!fits) continue;
      floats[k] = static_cast<float>(center);
      floats[stride + k] = static_cast<float>(center - floats[k]);
      floats[2 * stride + k] = static_cast<float>(scale);
    }
    doubles_ = {doubles, planning.stream};
    floats_ = {floats, planning.stream};
    tables_ = {doubles_.data(), doubles_.data() + stride, floats_.data(), floats_.data() + stride,
               floats_.data() + 2 * stride};
  }

  const Spec& spec_;
  const Gpu& gpu_;
  DeviceArray<double> center_;
  const double* scales_;
  DeviceArray<double> doubles_;
  DeviceArray<float> floats_;
  CoordinateTables tables_;
  /// Whether float32 can hold the centre and the scales well enough for RowFormula::Kind::floats.
  bool can_estimate_ = true;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> plan_identity(const Planning& planning) {
  return std::make_unique<IdentityPlan>(planning);
}

}  // namespace flsh::cuda
