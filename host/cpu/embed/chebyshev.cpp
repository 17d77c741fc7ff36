// The second step of the Chebyshev embedding: from scaled values at the nodes to coefficients.

#include "core/embeddings/chebyshev_levels.hpp"

#include <cmath>
#include <utility>

#include "base/buffer.hpp"
#include "cpu/stages.hpp"
#include "flsh/format/grids.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/embed/chebyshev.cpp"
#include <hwy/foreach_target.h>

#include "cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {
namespace {

/// Vectors of outputs, and rows, whose sums are in registers together.
constexpr int kBlockVectors = kRegisters == 32 ? 4 : 2;
constexpr int kBlockRows = 6;

/// A level whose matrix has rows of whole blocks.
struct Level : core::ChebyshevLevel {
  explicit Level(core::ChebyshevLevel level)
      : ChebyshevLevel(std::move(level)), stride(round_up(side, kBlockVectors * kLanes)) {
    std::fill_n(padded.reserve(side * stride), side * stride, 0.0F);
    for (std::int64_t j = 0; j < side; ++j) std::copy_n(&matrix[j * side], side, padded.data() + j * stride);
  }

  std::int64_t stride;
  Buffer<float> padded;
};

/// format::transform_sum for every output of kRows rows. Rows of `out` have the level's stride.
template <int kRows>
HWY_INLINE void multiply_block(const Level& level, const float* in, std::int64_t in_stride, float* out) {
#if HWY_NATIVE_FMA
  const Floats d;
  const std::int64_t side = level.side;
  const std::int64_t stride = level.stride;
  for (std::int64_t first = 0; first < side; first += kBlockVectors * kLanes) {
    FloatVector sums[kRows * kBlockVectors];
    FLSH_UNROLL for (int i = 0; i < kRows * kBlockVectors; ++i) sums[i] = hn::Zero(d);
    const float* entries = level.padded.data() + first;
    for (std::int64_t j = 0; j < side; ++j, entries += stride) {
      FLSH_UNROLL for (int row = 0; row < kRows; ++row) {
        const FloatVector value = hn::Set(d, in[row * in_stride + j]);
        FLSH_UNROLL for (int v = 0; v < kBlockVectors; ++v) {
          FloatVector& sum = sums[row * kBlockVectors + v];
          sum = hn::MulAdd(value, hn::Load(d, entries + v * kLanes), sum);
        }
      }
    }
    FLSH_UNROLL for (int i = 0; i < kRows * kBlockVectors; ++i) {
      hn::Store(sums[i], d, out + i / kBlockVectors * stride + first + i % kBlockVectors * kLanes);
    }
  }
#else
  for (std::int64_t i = 0; i < std::int64_t{kRows} * level.side; ++i) {
    const std::int64_t row = i / level.side;
    out[row * level.stride + i % level.side] =
        format::transform_sum(in + row * in_stride, &level.matrix[i % level.side], level.side);
  }
#endif
}

Tile multiply(const Level& level, const Tile& in, Buffer<float>& buffer) {
  float* out = buffer.reserve(in.rows * level.stride);
  std::int64_t row = 0;
  for (; row + kBlockRows <= in.rows; row += kBlockRows) {
    multiply_block<kBlockRows>(level, in.data + row * in.stride, in.stride, out + row * level.stride);
  }
  for (; row < in.rows; ++row)
    multiply_block<1>(level, in.data + row * in.stride, in.stride, out + row * level.stride);
  return {out, level.stride, in.rows};
}

class ChebyshevEmbedder final : public Embedder {
 public:
  ChebyshevEmbedder(const Spec& spec, const std::vector<Level>& levels, std::unique_ptr<Embedder> values)
      : spec_(spec), levels_(levels), values_(std::move(values)) {}

  Tile embed(const core::BatchView& items, std::int64_t first, std::int64_t count,
             RowStatus* status) override {
    const Tile values = values_->embed(items, first, count, status);
    const std::int64_t dim = spec_.dim;
    const bool is_one_product = spec_.domain.size() == 1 && spec_.tolerance == 0;
    const Tile tile =
        is_one_product ? multiply(levels_[0], values, tile_) : Tile{tile_.reserve(count * dim), dim, count};
    for (std::int64_t row = 0; row < count; ++row) {
      float* x = tile_.data() + row * tile.stride;
      if (status[row] == RowStatus::ok && !is_one_product)
        status[row] = transform(values.data + row * values.stride, x);
      if (status[row] == RowStatus::ok && !all_finite(x, dim)) status[row] = RowStatus::overflow;
      if (status[row] != RowStatus::ok) std::fill_n(x, dim, 0.0F);
    }
    return tile;
  }

 private:
  RowStatus transform(const float* values, float* x) {
    std::fill_n(x, spec_.dim, 0.0F);
    for (const Level& level : levels_) {
      transform_at(level, values, x);
      if (!all_finite(x, level.size)) return RowStatus::overflow;
      const auto largest_from = [&](int first) {
        float largest = 0;
        for (int i = first; i < level.size; ++i) largest = std::max(largest, std::abs(x[i]));
        return largest;
      };
      if (spec_.tolerance == 0 ||
          format::has_converged(largest_from(level.tail), largest_from(0), spec_.tolerance))
        return RowStatus::ok;
    }
    return RowStatus::not_converged;
  }

  void transform_at(const Level& level, const float* values, float* x) {
    float* work = work_.reserve(spec_.dim);
    for (int i = 0; i < level.size; ++i) work[i] = values[level.nodes[i]];
    const std::int64_t lines = level.size / level.side;
    for (std::size_t pass = 0; pass < spec_.domain.size(); ++pass) {
      const Tile product = multiply(level, {work, level.side, lines}, product_);
      for (std::int64_t line = 0; line < lines; ++line) {
        for (std::int64_t i = 0; i < level.side; ++i)
          work[i * lines + line] = product.data[line * product.stride + i];
      }
    }
    for (int i = 0; i < level.size; ++i) x[i] = work[level.coefficients[i]];
  }

  const Spec& spec_;
  const std::vector<Level>& levels_;
  std::unique_ptr<Embedder> values_;
  Buffer<float> tile_;
  Buffer<float> work_;
  Buffer<float> product_;
};

class ChebyshevPlan final : public EmbeddingPlan {
 public:
  ChebyshevPlan(const Spec& spec, std::unique_ptr<EmbeddingPlan> values)
      : spec_(spec), values_(std::move(values)) {
    for (core::ChebyshevLevel& level : core::chebyshev_levels(spec)) levels_.emplace_back(std::move(level));
  }

  std::unique_ptr<Embedder> worker() const override {
    return std::make_unique<ChebyshevEmbedder>(spec_, levels_, values_->worker());
  }

 private:
  const Spec& spec_;
  std::unique_ptr<EmbeddingPlan> values_;
  std::vector<Level> levels_;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> make_chebyshev_plan(const Spec& spec, std::unique_ptr<EmbeddingPlan>* values) {
  return std::make_unique<ChebyshevPlan>(spec, std::move(*values));
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace flsh::cpu {

HWY_EXPORT(make_chebyshev_plan);

std::unique_ptr<EmbeddingPlan> plan_chebyshev(const Spec& spec, std::unique_ptr<EmbeddingPlan> values) {
  return HWY_DYNAMIC_DISPATCH(make_chebyshev_plan)(spec, &values);
}

}  // namespace flsh::cpu
#endif
