// The two steps of format/asymmetric.hpp: the embedding of kl, and the lift, which adds one coordinate.

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "core/embeddings/readers/probabilities.hpp"
#include "cpu/embed/by_row.hpp"
#include "cpu/embed/contiguous.hpp"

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
  set_to_zero(Doubles(), partial);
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

class ProbabilityRule {
 public:
  using Scratch = Buffer<double>;

  ProbabilityRule(const Spec& spec, std::int64_t dim)
      : dim_(dim),
        smoothing_(spec.smoothing),
        weights_(core::mass_weights(spec, dim)),
        center_(round_up(dim, kRun)) {
    weights_.resize(center_.size());
    for (std::int64_t k = 0; k < dim; ++k) center_[k] = spec.center[k];
  }

  std::int64_t dim() const { return dim_; }

  RowStatus embed(const core::BatchView& items, const core::Item& item, Scratch& scratch, float* out) const {
    double* masses = scratch.reserve(std::ssize(weights_));
    if (embed_good_row(item, items.role, masses, out)) return RowStatus::ok;
    const RowStatus status = core::read_probabilities(item, items.role, smoothing_, weights_.data(), masses);
    return status == RowStatus::ok ? RowStatus::overflow : status;
  }

 private:
  /// Returns false if the row has a fault, without finding out which.
  bool embed_good_row(const core::Item& item, Role role, double* masses, float* out) const {
    const Doubles d;
    const double* values = contiguous_doubles(item.values, dim_, masses);
    if (values != masses) std::copy_n(values, dim_, masses);
    std::fill(masses + dim_, masses + weights_.size(), 0.0);
    DoubleVector least = hn::Zero(d);
    const double total = folded_sum(std::ssize(weights_), [&](std::int64_t k) HWY_ATTR {
      const DoubleVector value = hn::LoadU(d, masses + k);
      least = hn::Min(least, value);
      const DoubleVector mass = hn::Mul(hn::Add(value, hn::Set(d, smoothing_)), load_doubles(&weights_[k]));
      hn::StoreU(mass, d, masses + k);
      return mass;
    });
    // If any value is not finite, neither is the total.
    if (!hn::AllTrue(d, hn::Ge(least, hn::Zero(d))) || format::total_mass_status(total) != RowStatus::ok)
      return false;
    for (std::int64_t k = 0; k < dim_; k += kDoubleLanes) {
      DoubleVector value = hn::Div(hn::LoadU(d, masses + k), hn::Set(d, total));
      if (role == Role::item) {
        value = hn::IfThenElse(hn::Gt(value, hn::Zero(d)),
                               hn::Sub(portable_log(value), load_doubles(&center_[k])), hn::Set(d, INFINITY));
      }
      store_floats(value, out + k);
    }
    return all_finite(out, dim_);
  }

  std::int64_t dim_;
  double smoothing_;
  std::vector<double> weights_;  ///< Like center_, padded with zeros to whole runs.
  std::vector<double> center_;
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

std::unique_ptr<EmbeddingPlan> plan_probabilities(const Spec& spec, std::int64_t dim) {
  return std::make_unique<ByRowPlan<ProbabilityRule>>(spec, dim);
}

std::unique_ptr<EmbeddingPlan> plan_lift(const Spec& spec, std::int64_t dim,
                                         std::shared_ptr<const EmbeddingPlan> embedding) {
  return std::make_unique<PlanOf<EmbeddingPlan, Lift, Lifter>>(spec, dim, std::move(embedding));
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

FLSH_DISPATCH(plan_probabilities, (const Spec& spec, std::int64_t dim), (spec, dim))
FLSH_DISPATCH(plan_lift, (const Spec& spec, std::int64_t dim, std::shared_ptr<const EmbeddingPlan> embedding),
              (spec, dim, std::move(embedding)))
