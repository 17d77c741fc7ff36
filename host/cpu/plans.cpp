#include "cpu/plans.hpp"

#include <array>

#include "base/thread_pool.hpp"
#include "core/backend/planners.hpp"
#include "core/embeddings/traits.hpp"
#include "core/families/traits.hpp"

namespace flsh::cpu {
namespace {

// In the order of core::Reader.
constexpr std::array kEmbeddingPlanners = {plan_identity, plan_samples, plan_knots,
                                           plan_formulas, plan_points,  plan_probabilities};

constexpr std::array kFamilyPlanners = {
    core::Registered{"floor", plan_floor},           core::Registered{"sign", plan_sign},
    core::Registered{"super-bit", plan_sign},        core::Registered{"asymmetric", plan_sign},
    core::Registered{"sparse", plan_sparse},         core::Registered{"cross-polytope", plan_cross_polytope},
    core::Registered{"clustering", plan_clustering},
};

constexpr std::array kItemPlanners = {
    core::Registered{"minhash", plan_minhash},
    core::Registered{"bit-sampling", plan_bit_sampling},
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

Stages Plans::stages(std::int64_t dim, Form form, bool wants_codes) const {
  if (!wants_codes) return {embedding(dim, form), nullptr, nullptr};
  const core::Source source = core::family_of(spec_).source;
  if (source == core::Source::embedding) return {embedding(dim, form), family(dim), nullptr};
  if (source == core::Source::lifted_embedding)
    return {plan_lift(spec_, dim, embedding(dim, form)), family(dim + 1), nullptr};
  return {nullptr, nullptr,
          cached(directs_, dim, [&] { return core::look_up(kItemPlanners, spec_.family)(spec_, dim); })};
}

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
