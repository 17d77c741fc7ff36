// Histograms, quantile tables and curves.

#include "core/embeddings/readers/host_knots.hpp"
#include "cpu/embed/by_row.hpp"

namespace flsh::cpu {
namespace {

class KnotsRule {
 public:
  using Scratch = core::HostKnots;

  explicit KnotsRule(const Spec& spec) : grid_(spec), view_(grid_.view(spec)) {}

  std::int64_t dim() const { return view_.dim; }

  RowStatus embed(const core::BatchView& items, const core::Item& item, Scratch& scratch, float* out) const {
    const RowStatus status = scratch.load(items, item, view_);
    if (status != RowStatus::ok) return status;
    bool is_finite = true;
    for (int i = 0; i < view_.dim; ++i) {
      out[i] = core::knots_coordinate(scratch.knots().data(), std::ssize(scratch.knots()), view_, i);
      is_finite &= format::is_finite(out[i]);
    }
    return is_finite ? RowStatus::ok : RowStatus::overflow;
  }

 private:
  core::Grid grid_;
  core::GridView view_;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> plan_knots(const Spec& spec, std::int64_t /*dim*/) {
  return std::make_unique<ByRowPlan<KnotsRule>>(spec);
}

}  // namespace flsh::cpu
