// What format/asymmetric.hpp does to a row: the embedding of kl, and the extra coordinate.

#include <utility>

#include "embed/grid.hpp"
#include "faults.cuh"
#include "flsh/format/asymmetric.hpp"
#include "flsh/format/sums.hpp"

namespace flsh::cuda {
namespace {

/// format::folded_sum by a warp, whose lanes hold the partial sums.
template <class Term>
__device__ double folded_sum(int count, const Term& term) {
  static_assert(format::kSumLanes == kWarpSize);
  double sum = 0;
  FLSH_ROLLED
  for (int k = Warp::rank(); k < count; k += kWarpSize) sum += term(k);
  return Warp::reduce(sum, [](double a, double b) { return a + b; });
}

struct ProbabilityRule {
  const double* center;
  int center_size;        ///< 1, or the dimension.
  const double* weights;  ///< Null for vectors.
  double smoothing;
};

/// A warp owns a row, and a thread every 32nd coordinate.
__global__ void __launch_bounds__(kBlockSize)
    embed_probabilities(core::BatchView items, ProbabilityRule rule, Embeddings out) {
  const auto dim = static_cast<int>(out.matrix.columns);
  const bool is_query = items.role == Role::query;
  for (int row = Warp::place_in_grid(); row < items.count; row += Warp::teams_in_grid()) {
    const core::Run values = items[row].values;
    const auto mass = [&](int k) {
      return format::probability_mass(values[k], rule.smoothing,
                                      rule.weights == nullptr ? 1 : rule.weights[k]);
    };
    RowStatus status = RowStatus::ok;
    const double total = folded_sum(dim, [&](int k) {
      status = format::first_fault(status, format::probability_status(values[k]));
      return mass(k);
    });
    status = agree_on<Warp>(status);
    if (status == RowStatus::ok) status = format::total_mass_status(total);
    if (status == RowStatus::ok) {
      bool has_zero = false;
      bool overflows = false;
      FLSH_ROLLED
      for (int k = Warp::rank(); k < dim; k += kWarpSize) {
        const double probability = mass(k) / total;
        const float coordinate =
            format::kl_coordinate(probability, is_query, rule.center[rule.center_size == 1 ? 0 : k]);
        out.matrix.data[row * out.matrix.stride + k] = coordinate;
        has_zero |= probability == 0 && !is_query;
        overflows |= !format::is_finite(coordinate);
      }
      if (Warp::any(overflows)) status = RowStatus::overflow;
      if (Warp::any(has_zero)) status = RowStatus::zero_probability;
    }
    if (status != RowStatus::ok) reject<Warp>(out, row, status);
  }
}

/// A warp owns a row, whose first coordinate it fills in. One that came as NaN has been reported.
__global__ void __launch_bounds__(kBlockSize) lift_rows(Role role, double max_norm, Embeddings out) {
  const auto dim = static_cast<int>(out.matrix.columns) - 1;
  for (int row = Warp::place_in_grid(); row < out.matrix.rows; row += Warp::teams_in_grid()) {
    float* x = out.matrix.data + row * out.matrix.stride;
    float extra = 0;
    if (role == Role::item) {
      const double squared_norm = folded_sum(dim, [x](int k) { return format::mul(x[k + 1], x[k + 1]); });
      if (format::exceeds_norm(squared_norm, max_norm)) {
        Warp::sync();  // Each lane overwrites coordinates that its neighbour has read.
        reject<Warp>(out, row, RowStatus::large_norm);
        continue;
      }
      extra = format::extra_coordinate(squared_norm, max_norm);
    }
    if (Warp::rank() == 0) x[0] = extra;
  }
}

class ProbabilitiesPlan final : public EmbeddingPlan {
 public:
  explicit ProbabilitiesPlan(const Planning& planning)
      : gpu_(planning.gpu),
        center_(planning.spec.center.values(), planning.stream),
        rule_{center_.data(), static_cast<int>(planning.spec.center.values().size()),
              planning.grid == nullptr ? nullptr : planning.grid->view().scales, planning.spec.smoothing} {}

  void embed(const core::BatchView& items, const Extent& /*extent*/, const Embeddings& out, Arena /*scratch*/,
             cudaStream_t stream) const override {
    launch<embed_probabilities>(gpu_, items.count * kWarpSize, stream, items, rule_, out);
  }

 private:
  const Gpu& gpu_;
  DeviceArray<double> center_;
  ProbabilityRule rule_;
};

class LiftPlan final : public EmbeddingPlan {
 public:
  LiftPlan(const Planning& planning, std::shared_ptr<const EmbeddingPlan> embedding)
      : gpu_(planning.gpu), max_norm_(planning.spec.max_norm), embedding_(std::move(embedding)) {}

  std::int64_t extra_coordinates() const override { return 1; }
  std::int64_t scratch_bytes(const Extent& extent) const override {
    return embedding_->scratch_bytes(extent);
  }

  void embed(const core::BatchView& items, const Extent& extent, const Embeddings& out, Arena scratch,
             cudaStream_t stream) const override {
    Embeddings plain = out;
    ++plain.matrix.data;
    --plain.matrix.columns;
    embedding_->embed(items, extent, plain, scratch, stream);
    launch<lift_rows>(gpu_, items.count * kWarpSize, stream, items.role, max_norm_, out);
  }

 private:
  const Gpu& gpu_;
  double max_norm_;
  std::shared_ptr<const EmbeddingPlan> embedding_;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> plan_probabilities(const Planning& planning) {
  return std::make_unique<ProbabilitiesPlan>(planning);
}

std::unique_ptr<EmbeddingPlan> plan_lift(const Planning& planning,
                                         std::shared_ptr<const EmbeddingPlan> embedding) {
  return std::make_unique<LiftPlan>(planning, std::move(embedding));
}

}  // namespace flsh::cuda
