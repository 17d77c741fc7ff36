#include "plans.hpp"

#include <array>
#include <utility>

#include "core/registry.hpp"

namespace flsh::cuda {
namespace {

constexpr std::array kEmbeddingPlanners = {
    core::Registered{"identity", plan_identity},
    core::Registered{"cells", plan_cells},
};

constexpr std::array kFamilyPlanners = {
    core::Registered{"floor", plan_floor},
    core::Registered{"sign", plan_sign},
};

}  // namespace

Plans::Plans(const Spec& spec, const Gpu& gpu)
    : spec_(spec), gpu_(gpu), lost_precision_(measure_lost_precision(gpu)), stream_(make_stream()) {}

Stages Plans::stages(std::int64_t dim, bool wants_codes) const {
  const std::lock_guard lock(mutex_);
  if (std::exchange(dim_, dim) != dim) stages_ = {};
  const Planning planning{spec_, dim, gpu_, lost_precision_, stream_.get()};
  if (!stages_.embedding) stages_.embedding = core::look_up(kEmbeddingPlanners, spec_.embedding)(planning);
  if (!wants_codes) return {stages_.embedding, nullptr};
  if (!stages_.family) stages_.family = core::look_up(kFamilyPlanners, spec_.family)(planning);
  return stages_;
}

}  // namespace flsh::cuda
