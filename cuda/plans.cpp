#include "plans.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <string_view>
#include <utility>

#include "core/embeddings/forms.hpp"
#include "core/families/traits.hpp"

namespace flsh::cuda {
namespace {

/// The path that FLSH_PROJECTION names, if it is set. Throws UsageError for any other text.
std::optional<Path> forced_path() {
  const char* setting = std::getenv("FLSH_PROJECTION");
  const std::string_view name = setting == nullptr ? "" : setting;
  if (name.empty() || name == "auto") return std::nullopt;
  if (name == "tensor") return Path::tensor;
  if (name == "cublas") return Path::cublas;
  throw UsageError(fmt::format("FLSH_PROJECTION must be tensor, cublas or auto, not {:?}", name));
}

std::unique_ptr<EmbeddingPlan> plan_reader(core::Reader reader, const Planning& planning) {
  switch (reader) {
    case core::Reader::identity: return plan_identity(planning);
    case core::Reader::samples: return plan_samples(planning);
    case core::Reader::knots: return plan_knots(planning);
    case core::Reader::formulas: return plan_formulas(planning);
    case core::Reader::points: return plan_points(planning);
    case core::Reader::probabilities: return plan_probabilities(planning);
  }
  __builtin_unreachable();
}

std::unique_ptr<EmbeddingPlan> plan_linear_map(const Planning& planning,
                                               std::unique_ptr<EmbeddingPlan> values) {
  switch (core::embedding_of(planning.spec).map) {
    case core::LinearMap::none: return values;
    case core::LinearMap::chebyshev: return plan_chebyshev(planning, std::move(values));
  }
  __builtin_unreachable();
}

/// Fills in `family` or `direct`.
Stages plan_kernel(const Planning& planning) {
  switch (core::family_of(planning.spec).kernel) {
    case core::Kernel::floor:
    case core::Kernel::sign:
    case core::Kernel::sparse_sign: return {.family = plan_projection(planning)};
    case core::Kernel::cross_polytope: return {.family = plan_cross_polytope(planning)};
    case core::Kernel::clustering: return {.family = plan_clustering(planning)};
    case core::Kernel::minhash: return {.direct = plan_minhash(planning)};
    case core::Kernel::bit_sampling: return {.direct = plan_bit_sampling(planning)};
  }
  __builtin_unreachable();
}

/// The plans for every form that a spec takes. They are made together, since an asynchronous call cannot.
class EveryForm final : public EmbeddingPlan {
 public:
  explicit EveryForm(const Planning& planning) : spec_(planning.spec) {
    for (const Form form : core::kForms) {
      const core::Reader reader = core::reader_of(spec_, form);
      if (core::takes_form(spec_, form) && !plans_.contains(reader))
        plans_[reader] = plan_reader(reader, planning);
    }
  }

  std::optional<RowFormula> formula(const core::BatchView& items) const override {
    return plan_of(items).formula(items);
  }

  void write_lines(const core::BatchView& items, format::Line* lines, const Faults& faults,
                   cudaStream_t stream) const override {
    plan_of(items).write_lines(items, lines, faults, stream);
  }

  bool gives_squares(const core::BatchView& items, const Extent& extent) const override {
    return plan_of(items).gives_squares(items, extent);
  }

  std::int64_t scratch_bytes(const Extent& extent) const override {
    std::int64_t most = 0;
    for (const auto& [reader, plan] : plans_) most = std::max(most, plan->scratch_bytes(extent));
    return most;
  }

  void embed(const core::BatchView& items, const Extent& extent, const Embeddings& out, Arena scratch,
             cudaStream_t stream) const override {
    plan_of(items).embed(items, extent, out, scratch, stream);
  }

 private:
  const EmbeddingPlan& plan_of(const core::BatchView& items) const {
    return *plans_.at(core::reader_of(spec_, items.form));
  }

  const Spec& spec_;
  std::map<core::Reader, std::unique_ptr<EmbeddingPlan>> plans_;
};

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
      forced_path_(forced_path()),
      stream_(make_stream()),
      grid_(core::has_grid(spec) ? std::make_unique<DeviceGrid>(spec, stream_.get()) : nullptr) {}

Stages Plans::stages(std::int64_t dim, bool wants_codes) const {
  const std::lock_guard lock(mutex_);
  const auto lost_precision = [this] {
    if (!lost_precision_) lost_precision_ = measure_lost_precision(gpu_, stream_.get());
    return *lost_precision_;
  };
  Planning planning{spec_, dim, gpu_, grid_.get(), lost_precision, stream_.get(), forced_path_};
  const core::Source source = core::family_of(spec_).source;
  if (source == core::Source::item) {
    if (!stages_.direct) stages_ = plan_kernel(planning);
    return stages_;
  }
  if (std::exchange(dim_, dim) != dim) stages_ = {};
  if (!stages_.embedding)
    stages_.embedding = plan_linear_map(planning, std::make_unique<EveryForm>(planning));
  if (!wants_codes) return {.embedding = stages_.embedding};
  if (stages_.family) return stages_;
  stages_.source =
      source == core::Source::lifted_embedding ? plan_lift(planning, stages_.embedding) : stages_.embedding;
  planning.dim += stages_.source->extra_coordinates();
  stages_.family = plan_kernel(planning).family;
  stages_.tensor = stages_.family->tensor();
  return stages_;
}

}  // namespace flsh::cuda
