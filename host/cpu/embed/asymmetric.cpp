// What format/asymmetric.hpp does to a row: the embedding of kl, and the extra coordinate.

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "base/buffer.hpp"
#include "core/embeddings/readers/probabilities.hpp"
#include "cpu/embed/contiguous.hpp"
#include "cpu/stages.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/embed/asymmetric.cpp"
#include <hwy/foreach_target.h>

#include "cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {
namespace {

/// Rows are padded to whole runs of format::folded_sum().
constexpr std::int64_t kRun = format::kSumLanes;

/// format::folded_sum of `term(k)`, which gives a vector of terms.
template <class Term>
HWY_INLINE double folded_sum(std::int64_t padded_count, const Term& term) {
  constexpr int kVectors = kRun / kDoubleLanes;
  DoubleVector partial[kVectors];
  FLSH_UNROLL for (DoubleVector& sum : partial) sum = hn::Zero(Doubles());
  for (std::int64_t k = 0; k < padded_count; k += kRun) {
    FLSH_UNROLL for (int v = 0; v < kVectors; ++v) partial[v] =
        hn::Add(partial[v], term(k + v * kDoubleLanes));
  }
  FLSH_UNROLL for (int half = kVectors / 2; half > 0; half /= 2) {
    FLSH_UNROLL for (int v = 0; v < half; ++v) partial[v] = hn::Add(partial[v], partial[v + half]);
  }
  HWY_ALIGN double lanes[kDoubleLanes];
  hn::Store(partial[0], Doubles(), lanes);
  FLSH_UNROLL for (int half = kDoubleLanes / 2; half > 0; half /= 2) {
    FLSH_UNROLL for (int i = 0; i < half; ++i) lanes[i] += lanes[i + half];
  }
  return lanes[0];
}

struct ProbabilityTables {
  ProbabilityTables(const Spec& spec, std::int64_t coordinates)
      : dim(coordinates),
        smoothing(spec.smoothing),
        weights(core::mass_weights(spec, dim)),
        center(round_up(dim, kRun)) {
    weights.resize(center.size());
    for (std::int64_t k = 0; k < dim; ++k) center[k] = spec.center[k];
  }

  std::int64_t dim;
  double smoothing;
  std::vector<double> weights;
  std::vector<double> center;
};

class ProbabilityEmbedder final : public Embedder {
 public:
  explicit ProbabilityEmbedder(const ProbabilityTables& tables)
      : tables_(tables), dim_(tables.dim), masses_(round_up(dim_, kRun)) {}

  Tile embed(const core::BatchView& items, std::int64_t first, std::int64_t count,
             RowStatus* status) override {
    const std::int64_t stride = round_up(dim_, kDoubleLanes);
    float* tile = tile_.reserve(count * stride);
    for (std::int64_t row = 0; row < count; ++row) {
      const core::Item item = items[first + row];
      status[row] =
          embed_row(item, items.role, tile + row * stride) ? RowStatus::ok : fault_of(item, items.role);
      if (status[row] != RowStatus::ok) std::fill_n(tile + row * stride, dim_, 0.0F);
    }
    return {tile, stride, count};
  }

 private:
  /// Returns whether the row is good.
  bool embed_row(const core::Item& item, Role role, float* out) {
    const Doubles d;
    double* masses = masses_.data();
    if (item.values.type == Type::float32) {
      std::copy_n(contiguous(item.values, dim_, spare_.reserve(dim_)), dim_, masses);
    } else if (const double* values = contiguous(item.values, dim_, masses); values != masses) {
      std::copy_n(values, dim_, masses);
    }
    std::fill(masses + dim_, masses + masses_.size(), 0.0);
    DoubleVector least = hn::Zero(d);
    const double total = folded_sum(std::ssize(masses_), [&](std::int64_t k) HWY_ATTR {
      const DoubleVector value = hn::LoadU(d, masses + k);
      least = hn::Min(least, value);
      const DoubleVector mass =
          hn::Mul(hn::Add(value, hn::Set(d, tables_.smoothing)), load_doubles(&tables_.weights[k]));
      hn::StoreU(mass, d, masses + k);
      return mass;
    });
    // A value that is not finite leaves the total so.
    if (!hn::AllTrue(d, hn::Ge(least, hn::Zero(d))) || format::total_mass_status(total) != RowStatus::ok)
      return false;
    for (std::int64_t k = 0; k < dim_; k += kDoubleLanes) {
      DoubleVector value = hn::Div(hn::LoadU(d, masses + k), hn::Set(d, total));
      if (role == Role::item) {
        value = hn::IfThenElse(hn::Gt(value, hn::Zero(d)),
                               hn::Sub(portable_log(value), load_doubles(&tables_.center[k])),
                               hn::Set(d, INFINITY));
      }
      store_floats(value, out + k);
    }
    return all_finite(out, dim_);
  }

  RowStatus fault_of(const core::Item& item, Role role) {
    const RowStatus status =
        core::read_probabilities(item, role, tables_.smoothing, tables_.weights.data(), masses_.data());
    return status == RowStatus::ok ? RowStatus::overflow : status;
  }

  const ProbabilityTables& tables_;
  std::int64_t dim_;
  std::vector<double> masses_;
  Buffer<float> spare_;
  Buffer<float> tile_;
};

struct Lift {
  Lift(const Spec& spec, std::int64_t coordinates, std::shared_ptr<const EmbeddingPlan> plan)
      : dim(coordinates), max_norm(spec.max_norm), embedding(std::move(plan)) {}

  std::int64_t dim;
  double max_norm;
  std::shared_ptr<const EmbeddingPlan> embedding;
};

class Lifter final : public Embedder {
 public:
  explicit Lifter(const Lift& lift) : lift_(lift), embedder_(lift.embedding->worker()) {}

  Tile embed(const core::BatchView& items, std::int64_t first, std::int64_t count,
             RowStatus* status) override {
    const Tile plain = embedder_->embed(items, first, count, status);
    const std::int64_t padded_dim = round_up(lift_.dim, kRun);
    const std::int64_t stride = 1 + padded_dim;
    float* tile = tile_.reserve(count * stride);
    for (std::int64_t row = 0; row < count; ++row) {
      float* x = tile + row * stride + 1;
      std::fill(std::copy_n(plain.data + row * plain.stride, lift_.dim, x), x + padded_dim, 0.0F);
      x[-1] = 0;
      if (items.role == Role::query) continue;
      const double squared_norm = folded_sum(padded_dim, [x](std::int64_t k) HWY_ATTR {
        return hn::Mul(load_doubles(x + k), load_doubles(x + k));
      });
      x[-1] = format::extra_coordinate(squared_norm, lift_.max_norm);
      if (!format::exceeds_norm(squared_norm, lift_.max_norm)) continue;
      status[row] = RowStatus::large_norm;
      std::fill_n(x, lift_.dim, 0.0F);
    }
    return {tile, stride, count};
  }

 private:
  const Lift& lift_;
  std::unique_ptr<Embedder> embedder_;
  Buffer<float> tile_;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> make_probabilities_plan(const Spec& spec, std::int64_t dim) {
  return std::make_unique<PlanOf<EmbeddingPlan, ProbabilityTables, ProbabilityEmbedder>>(spec, dim);
}

std::unique_ptr<EmbeddingPlan> make_lift_plan(const Spec& spec, std::int64_t dim,
                                              std::shared_ptr<const EmbeddingPlan> embedding) {
  return std::make_unique<PlanOf<EmbeddingPlan, Lift, Lifter>>(spec, dim, std::move(embedding));
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace flsh::cpu {

HWY_EXPORT(make_probabilities_plan);

std::unique_ptr<EmbeddingPlan> plan_probabilities(const Spec& spec, std::int64_t dim) {
  return HWY_DYNAMIC_DISPATCH(make_probabilities_plan)(spec, dim);
}

HWY_EXPORT(make_lift_plan);

std::unique_ptr<EmbeddingPlan> plan_lift(const Spec& spec, std::int64_t dim,
                                         std::shared_ptr<const EmbeddingPlan> embedding) {
  return HWY_DYNAMIC_DISPATCH(make_lift_plan)(spec, dim, std::move(embedding));
}

}  // namespace flsh::cpu
#endif
