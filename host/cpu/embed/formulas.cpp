// Parameters of a model, and values on the nodes of cells.

#include "core/embeddings/readers/formulas.hpp"

#include <variant>

#include "core/models/parameters.hpp"
#include "cpu/embed/by_row.hpp"
#include "cpu/embed/host_models.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/embed/formulas.cpp"
#include <hwy/foreach_target.h>

#include "cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {
namespace {

class FormulasRule {
 public:
  using Scratch = std::monostate;

  explicit FormulasRule(const Spec& spec) : p_(spec.metric.p()), grid_(spec), view_(grid_.view(spec)) {
    if (spec.metric.kind() != Metric::Kind::wasserstein) return;
    standards_ = core::standard_tables(grid_);
    view_.standards = standards_.data();
  }

  std::int64_t dim() const { return view_.dim; }

  /// Flattened, so that the format's fused steps become this target's instructions.
  HWY_FLATTEN RowStatus embed(const core::BatchView& items, const core::Item& item, Scratch& /*scratch*/,
                              float* out) const {
    const Model model = items.model;
    RowStatus status =
        model == Model::none ? RowStatus::ok : core::parameters_status(model, item, view_.take_log, p_);
    if (status != RowStatus::ok) return status;
    if (format::is_line(model, view_.take_log)) return embed_line(model, item, out);
    if (!runs_on_gpu(model)) return embed_host_model(model, item, view_, out);
    for (int i = 0; i < view_.dim; ++i) out[i] = core::formula_coordinate(model, item, view_, i, status);
    return status;
  }

 private:
  RowStatus embed_line(Model model, const core::Item& item, float* out) const {
    const format::Line line =
        format::line_of(model, item.values[0], core::parameter(item, 1), view_.take_log);
    const double* standard = core::standard_row(view_, model);
    const double* scales = view_.scales;
    const std::int64_t dim = view_.dim;
    const DoubleVector scale = hn::Set(Doubles(), line.scale);
    const DoubleVector location = hn::Set(Doubles(), line.location - view_.center);
    std::int64_t i = 0;
    for (; i + kDoubleLanes <= dim; i += kDoubleLanes) {
      store_floats(hn::Mul(fused(scale, load_doubles(standard + i), location), load_doubles(scales + i)),
                   out + i);
    }
    for (; i < dim; ++i) out[i] = format::scaled(line.centered(standard[i], view_.center), scales[i]);
    return all_finite(out, dim) ? RowStatus::ok : RowStatus::overflow;
  }

  double p_;
  core::Grid grid_;
  std::vector<double> standards_;
  core::GridView view_;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> plan_formulas(const Spec& spec, std::int64_t /*dim*/) {
  return std::make_unique<ByRowPlan<FormulasRule>>(spec);
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

FLSH_DISPATCH(plan_formulas, (const Spec& spec, std::int64_t dim), (spec, dim))
