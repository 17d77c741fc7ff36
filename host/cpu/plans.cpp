#include "cpu/plans.hpp"

#include <array>

#include "core/embeddings.hpp"
#include "core/registry.hpp"
#include "cpu/thread_pool.hpp"

namespace flsh::cpu {
namespace {

// In the order of core::Reader.
constexpr std::array kEmbeddingPlanners = {plan_identity, plan_samples, plan_knots, plan_formulas,
                                           plan_points};

constexpr std::array kFamilyPlanners = {
    core::Registered{"floor", plan_floor},
    core::Registered{"sign", plan_sign},
};

constexpr std::size_t kPlansKept = 4;

/// Planning runs unlocked, since it may be long. Two threads may then both plan; their plans are equal.
template <class Cache, class Make>
auto cached(Cache& cache, std::int64_t key, const Make& make) {
  auto lock = fork_safe_lock();
  for (const auto& entry : cache) {
    if (entry.first == key) return entry.second;
  }
  lock.unlock();
  typename Cache::value_type::second_type plan = make();
  lock.lock();
  if (cache.size() == kPlansKept) cache.erase(cache.begin());
  cache.emplace_back(key, plan);
  return plan;
}

}  // namespace

std::shared_ptr<const EmbeddingPlan> Plans::embedding(std::int64_t dim, Form form) const {
  const auto reader = static_cast<std::size_t>(core::reader_of(spec_, form));
  // A spec's plans differ in their dimension if it is for vectors, and else in their reader.
  return cached(embeddings_, spec_.dim == 0 ? dim : static_cast<std::int64_t>(reader), [&] {
    std::unique_ptr<EmbeddingPlan> plan = kEmbeddingPlanners[reader](spec_, dim);
    return spec_.embedding == "chebyshev" ? plan_chebyshev(spec_, std::move(plan)) : std::move(plan);
  });
}

std::shared_ptr<const FamilyPlan> Plans::family(std::int64_t dim) const {
  return cached(families_, dim,
                [&] { return core::look_up(kFamilyPlanners, spec_.family)(spec_, dim, settings_); });
}

}  // namespace flsh::cpu
