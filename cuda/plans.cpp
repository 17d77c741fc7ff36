#include "plans.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/backend/planners.hpp"
#include "core/embeddings/traits.hpp"

namespace flsh::cuda {
namespace {

// In the order of core::Reader.
constexpr std::array kEmbeddingPlanners = {plan_identity, plan_samples, plan_knots,
                                           plan_formulas, plan_points,  plan_probabilities};

constexpr std::array kFamilyPlanners = {
    core::Registered{"floor", plan_projection},      core::Registered{"sign", plan_projection},
    core::Registered{"super-bit", plan_projection},  core::Registered{"asymmetric", plan_projection},
    core::Registered{"sparse", plan_projection},     core::Registered{"cross-polytope", plan_cross_polytope},
    core::Registered{"clustering", plan_clustering},
};

constexpr std::array kItemPlanners = {
    core::Registered{"minhash", plan_minhash},
    core::Registered{"bit-sampling", plan_bit_sampling},
};

/// The plans for every form that a spec takes. They are made together, since an asynchronous call cannot.
class EveryForm final : public EmbeddingPlan {
 public:
  explicit EveryForm(const Planning& planning) : spec_(planning.spec) {
    for (const Form form : core::kForms) {
      if (!core::takes_form(spec_, form) || plans_[index_of(form)]) continue;
      plans_[index_of(form)] = kEmbeddingPlanners[index_of(form)](planning);
    }
  }

  std::optional<RowFormula> formula(const core::BatchView& items) const override {
    return plans_[index_of(items.form)]->formula(items);
  }

  void write_lines(const core::BatchView& items, format::Line* lines, const Faults& faults,
                   cudaStream_t stream) const override {
    plans_[index_of(items.form)]->write_lines(items, lines, faults, stream);
  }

  bool gives_squares(const core::BatchView& items, const Extent& extent) const override {
    return plans_[index_of(items.form)]->gives_squares(items, extent);
  }

  std::int64_t scratch_bytes(const Extent& extent) const override {
    std::int64_t most = 0;
    for (const auto& plan : plans_) most = std::max(most, plan ? plan->scratch_bytes(extent) : 0);
    return most;
  }

  void embed(const core::BatchView& items, const Extent& extent, const Embeddings& out, Arena scratch,
             cudaStream_t stream) const override {
    plans_[index_of(items.form)]->embed(items, extent, out, scratch, stream);
  }

 private:
  std::size_t index_of(Form form) const { return static_cast<std::size_t>(core::reader_of(spec_, form)); }

  const Spec& spec_;
  std::array<std::unique_ptr<EmbeddingPlan>, kEmbeddingPlanners.size()> plans_;
};

std::unique_ptr<EmbeddingPlan> plan_embedding(const Planning& planning) {
  std::unique_ptr<EmbeddingPlan> plan = std::make_unique<EveryForm>(planning);
  return planning.spec.embedding == "chebyshev" ? plan_chebyshev(planning, std::move(plan)) : std::move(plan);
}

}  // namespace

void require_kernel(const Batch& batch) {
  if (runs_on_gpu(batch.model())) return;
  throw UsageError(fmt::format(
      "the model {} is computed on the CPU alone; use the device cpu, whose codes compare with a GPU's",
      model_name(batch.model())));
}

Plans::Plans(const Spec& spec, const Gpu& gpu)
    : spec_(spec),
      gpu_(gpu),
      stream_(make_stream()),
      layout_(core::has_grid(spec) ? std::make_unique<DeviceLayout>(spec, stream_.get()) : nullptr) {}

Stages Plans::stages(std::int64_t dim, bool wants_codes) const {
  const std::lock_guard lock(mutex_);
  Planning planning{spec_, dim, gpu_, layout_.get(), 0, stream_.get(), forced_path_};
  if (core::is_discrete(core::only_form(spec_))) {
    if (!stages_.direct) stages_.direct = core::look_up(kItemPlanners, spec_.family)(planning);
    return stages_;
  }
  if (std::exchange(dim_, dim) != dim) stages_ = {};
  if (!stages_.embedding) stages_.embedding = plan_embedding(planning);
  if (!wants_codes) return {stages_.embedding, nullptr, nullptr, nullptr};
  if (stages_.family) return stages_;
  stages_.source = spec_.max_norm == 0 ? stages_.embedding : plan_lift(planning, stages_.embedding);
  planning.dim += stages_.source->extra_coordinates();
  const auto planner = core::look_up(kFamilyPlanners, spec_.family);
  const bool may_use_blas =
      planner == plan_projection ? forced_path_ != Path::tensor : planner == plan_clustering;
  if (may_use_blas) {
    if (!lost_precision_) lost_precision_ = measure_lost_precision(gpu_, stream_.get());
    planning.lost_precision = *lost_precision_;
  }
  stages_.family = planner(planning);
  stages_.tensor = stages_.family->tensor();
  stages_.uses_blas = may_use_blas && stages_.tensor == nullptr;
  return stages_;
}

}  // namespace flsh::cuda
