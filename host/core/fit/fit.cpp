#include "flsh/fit.hpp"

#include <algorithm>
#include <cmath>

#include "base/float_environment.hpp"
#include "core/batch/batch_checks.hpp"
#include "core/embeddings/traits.hpp"
#include "core/families/traits.hpp"
#include "core/fit/statistics.hpp"
#include "core/spec/traits_export.hpp"

namespace flsh {

bool needs_fit(const Spec& spec) {
  const Spec resolved = resolve(spec);
  return core::lack_of(core::embedding_of(resolved), resolved) != nullptr ||
         core::lack_of(core::family_of(resolved), resolved) != nullptr;
}

Spec detail::fit_embedding(const Spec& spec, const Batch& batch, const FitOptions& options) {
  const DefaultFloatEnvironment environment;
  Spec fitted = resolve(spec);
  const core::EmbeddingTraits& embedding = core::embedding_of(fitted);
  if (core::lack_of(embedding, fitted) == nullptr) return fitted;
  core::checked_dim(fitted, batch);
  embedding.fit(fitted, batch, options);
  return resolve(std::move(fitted));
}

Spec fit(const Spec& spec, const Batch& batch, const FitOptions& options) {
  const DefaultFloatEnvironment environment;
  // The embedding goes first, because a family is fitted to embedded items.
  Spec fitted = detail::fit_embedding(spec, batch, options);
  core::checked_dim(fitted, batch);
  if (const auto fit_family = core::family_of(fitted).fit) fit_family(fitted, batch, options);
  return resolve(std::move(fitted));
}

Interval domain_of(const Batch& curves) {
  if (curves.form() != Form::curves || curves.memory() != Memory::host)
    throw UsageError("domain_of() takes curves in host memory");
  const core::BatchView items(curves);
  const bool share_abscissas = !curves.is_ragged() && curves.positions().row_stride == 0;
  Interval found{HUGE_VAL, -HUGE_VAL};
  for (std::int64_t row = 0; row < items.count && (row == 0 || !share_abscissas); ++row) {
    const core::Item item = items[row];
    for (std::int64_t i = 0; i < item.size; ++i) {
      const double x = item.positions[i];
      if (std::isfinite(x)) found = {std::min(found.lower, x), std::max(found.upper, x)};
    }
  }
  if (found.lower >= found.upper)
    throw DataError("the curves have no two different abscissas, and so no domain");
  return found;
}

double resolution(const Spec& spec, const Batch& batch) {
  const Spec resolved = resolve(spec);
  // Rounding moves a coordinate by up to 2^-24 of itself, and by about half of that as a rule.
  return 0x1p-25 *
         core::typical_norm(core::FitSample(resolved, batch).embeddings(resolved), resolved.metric.p());
}

}  // namespace flsh
