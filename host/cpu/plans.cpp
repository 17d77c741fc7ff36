#include "cpu/plans.hpp"

#include "base/thread_pool.hpp"
#include "core/embeddings/forms.hpp"
#include "core/families/traits.hpp"

namespace flsh::cpu {
namespace {

std::unique_ptr<EmbeddingPlan> plan_reader(core::Reader reader, const Spec& spec, std::int64_t dim) {
  switch (reader) {
    case core::Reader::identity: return plan_identity(spec, dim);
    case core::Reader::samples: return plan_samples(spec, dim);
    case core::Reader::knots: return plan_knots(spec, dim);
    case core::Reader::formulas: return plan_formulas(spec, dim);
    case core::Reader::points: return plan_points(spec, dim);
    case core::Reader::probabilities: return plan_probabilities(spec, dim);
  }
  __builtin_unreachable();
}

std::unique_ptr<EmbeddingPlan> plan_linear_map(const Spec& spec, std::unique_ptr<EmbeddingPlan> values) {
  switch (core::embedding_of(spec).map) {
    case core::LinearMap::none: return values;
    case core::LinearMap::chebyshev: return plan_chebyshev(spec, std::move(values));
  }
  __builtin_unreachable();
}

/// Fills in `family` or `direct`.
Stages plan_kernel(const Spec& spec, std::int64_t dim, const Settings& settings) {
  switch (core::family_of(spec).kernel) {
    case core::Kernel::floor: return {.family = plan_floor(spec, dim, settings)};
    case core::Kernel::sign: return {.family = plan_sign(spec, dim, settings)};
    case core::Kernel::sparse_sign: return {.family = plan_sparse(spec, dim, settings)};
    case core::Kernel::cross_polytope: return {.family = plan_cross_polytope(spec, dim, settings)};
    case core::Kernel::clustering: return {.family = plan_clustering(spec, dim, settings)};
    case core::Kernel::minhash: return {.direct = plan_minhash(spec, dim)};
    case core::Kernel::bit_sampling: return {.direct = plan_bit_sampling(spec, dim)};
  }
  __builtin_unreachable();
}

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
  if (!wants_codes) return {.embedding = embedding(dim, form)};
  const core::Source source = core::family_of(spec_).source;
  const bool is_lifted = source == core::Source::lifted_embedding;
  Stages stages =
      cached(kernels_, dim, [&] { return plan_kernel(spec_, is_lifted ? dim + 1 : dim, settings_); });
  if (source != core::Source::item) stages.embedding = embedding(dim, form);
  if (is_lifted) stages.embedding = plan_lift(spec_, dim, stages.embedding);
  return stages;
}

std::shared_ptr<const EmbeddingPlan> Plans::embedding(std::int64_t dim, Form form) const {
  const core::Reader reader = core::reader_of(spec_, form);
  // A spec's plans differ in their dimension if it is for vectors, and else in their reader.
  return cached(embeddings_, spec_.dim == 0 ? dim : static_cast<std::int64_t>(reader),
                [&] { return plan_linear_map(spec_, plan_reader(reader, spec_, dim)); });
}

}  // namespace flsh::cpu
