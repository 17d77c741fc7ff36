#include "cpu/plans.hpp"

#include <array>

#include "core/registry.hpp"
#include "cpu/thread_pool.hpp"

namespace flsh::cpu {
namespace {

constexpr std::array kEmbeddingPlanners = {
    core::Registered{"identity", plan_identity},
    core::Registered{"cells", plan_cells},
};

constexpr std::array kFamilyPlanners = {
    core::Registered{"floor", plan_floor},
    core::Registered{"sign", plan_sign},
};

constexpr std::size_t kDimensionsKept = 4;

/// Planning runs unlocked, since it may be long. Two threads may then both plan; their plans are equal.
template <class Cache, class Make>
auto cached(Cache& cache, std::int64_t dim, const Make& make) {
  auto lock = fork_safe_lock();
  for (const auto& entry : cache) {
    if (entry.first == dim) return entry.second;
  }
  lock.unlock();
  typename Cache::value_type::second_type plan = make();
  lock.lock();
  if (cache.size() == kDimensionsKept) cache.erase(cache.begin());
  cache.emplace_back(dim, plan);
  return plan;
}

}  // namespace

std::shared_ptr<const EmbeddingPlan> Plans::embedding(std::int64_t dim) const {
  return cached(embeddings_, dim,
                [&] { return core::look_up(kEmbeddingPlanners, spec_.embedding)(spec_, dim); });
}

std::shared_ptr<const FamilyPlan> Plans::family(std::int64_t dim) const {
  return cached(families_, dim,
                [&] { return core::look_up(kFamilyPlanners, spec_.family)(spec_, dim, settings_); });
}

}  // namespace flsh::cpu
