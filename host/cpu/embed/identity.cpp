#include <memory>

#include "base/buffer.hpp"
#include "core/batch/item_status.hpp"
#include "core/embeddings/grid.hpp"
#include "cpu/embed/contiguous.hpp"
#include "cpu/stages.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/embed/identity.cpp"
#include <hwy/foreach_target.h>

#include "cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {
namespace {

struct IdentityRule {
  IdentityRule(const Spec& spec, std::int64_t coordinates)
      : dim(coordinates),
        take_log(spec.transform == Transform::log),
        keeps_values(spec.dim == 0 && spec.transform == Transform::none && spec.center.is_zero()),
        scales(spec.dim == 0 ? std::vector<double>(dim, 1) : core::Grid(spec).scales) {
    center.reserve(dim);
    for (std::int64_t k = 0; k < dim; ++k) center.data()[k] = spec.center[k];
  }

  std::int64_t dim;
  bool take_log;
  bool keeps_values;  ///< Whether float32 input is already its embedding, and needs no copy.
  Buffer<double> center;
  std::vector<double> scales;
};

class IdentityEmbedder final : public Embedder {
 public:
  explicit IdentityEmbedder(const IdentityRule& rule) : rule_(rule), dim_(rule.dim) {}

  Tile embed(const core::BatchView& items, std::int64_t first, std::int64_t count,
             RowStatus* status) override {
    std::fill_n(status, count, RowStatus::ok);
    const ArrayView values = items.values.slice(first, count);
    if (values.type == Type::float32 && values.column_stride == 1 && rule_.keeps_values) {
      const Tile in_place{static_cast<const float*>(values.data), values.row_stride, count};
      if (is_finite(in_place)) return in_place;
    }
    float* tile = tile_.reserve(count * dim_);
    for (std::int64_t row = 0; row < count; ++row) {
      const core::Run run = items[first + row].values;
      if (values.type == Type::float32) {
        convert(contiguous(run, dim_, spare_floats_.reserve(dim_)), tile + row * dim_);
      } else {
        convert(contiguous(run, dim_, spare_doubles_.reserve(dim_)), tile + row * dim_);
      }
    }
    if (!all_finite(tile, count * dim_)) name_faults(items, first, count, status);
    return {tile, dim_, count};
  }

 private:
  bool is_finite(const Tile& tile) const {
    if (tile.stride == dim_) return all_finite(tile.data, tile.rows * dim_);
    for (std::int64_t row = 0; row < tile.rows; ++row) {
      if (!all_finite(tile.data + row * tile.stride, dim_)) return false;
    }
    return true;
  }

  /// A bad value gives a coordinate that is not finite, so one test of the whole tile finds every fault.
  template <class T>
  void convert(const T* values, float* out) const {
    const Doubles d;
    const double* center = rule_.center.data();
    const double* scales = rule_.scales.data();
    std::int64_t k = 0;
    for (; k + kDoubleLanes <= dim_; k += kDoubleLanes) {
      DoubleVector value = load_doubles(values + k);
      if (rule_.take_log) {
        const DoubleVector infinity = hn::Set(d, INFINITY);
        const auto has_log = hn::And(hn::Gt(value, hn::Zero(d)), hn::Lt(value, infinity));
        value = hn::IfThenElse(has_log, portable_log(value), infinity);
      }
      store_floats(hn::Mul(hn::Sub(value, hn::Load(d, center + k)), load_doubles(scales + k)), out + k);
    }
    for (; k < dim_; ++k) {
      const bool is_good = format::value_status(values[k], rule_.take_log) == RowStatus::ok;
      out[k] =
          is_good ? format::identity_coordinate(values[k], rule_.take_log, center[k], scales[k]) : INFINITY;
    }
  }

  void name_faults(const core::BatchView& items, std::int64_t first, std::int64_t count, RowStatus* status) {
    for (std::int64_t row = 0; row < count; ++row) {
      float* x = tile_.data() + row * dim_;
      if (all_finite(x, dim_)) continue;
      status[row] = format::first_fault(core::item_status(items, items[first + row], rule_.take_log),
                                        RowStatus::overflow);
      std::fill_n(x, dim_, 0.0F);
    }
  }

  const IdentityRule& rule_;
  std::int64_t dim_;
  Buffer<float> tile_;
  Buffer<float> spare_floats_;
  Buffer<double> spare_doubles_;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> plan_identity(const Spec& spec, std::int64_t dim) {
  return std::make_unique<PlanOf<EmbeddingPlan, IdentityRule, IdentityEmbedder>>(spec, dim);
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

FLSH_DISPATCH(plan_identity, (const Spec& spec, std::int64_t dim), (spec, dim))
