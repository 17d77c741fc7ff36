#include "request/request.hpp"

#include <algorithm>
#include <utility>

#include "flsh/error.hpp"
#include "flsh/fit.hpp"

namespace flsh::request {
namespace {

/// A width must be this many times the rounding error for codes to follow the data.
constexpr double kResolutionMargin = 100;

/// A subset cannot bound the longest item, so every batch is measured.
double max_norm_of(std::span<const Batch> items, Spec spec, int threads) {
  double bound = std::exchange(spec.max_norm, 0);
  for (const Batch& batch : items) {
    try {
      bound = std::max(bound, fit(spec, batch, {.center = false, .threads = threads}).max_norm);
    } catch (const DataError&) {
      // No item of this batch is good, and hashing names them.
    }
  }
  return bound;
}

/// Calls flsh::fit(), or its first half, for all the batches together. The result does not depend on the
/// order of the items, or on how they were split.
Spec fit_to_all(const Spec& spec, std::span<const Batch> items, const FitOptions& options,
                decltype(&fit) fit_to_one = fit) {
  Spec fitted;
  try {
    fitted = fit_to_one(spec, choose_subset(items, options.threads, spec.clusters).batches.front(), options);
  } catch (const RowError&) {
    // Its row is one of the subset's, so the first batch is asked for one of its own.
    fit_to_one(spec, items.front(), options);
    throw;
  }
  if (fitted.max_norm != spec.max_norm) fitted.max_norm = max_norm_of(items, fitted, options.threads);
  return fitted;
}

}  // namespace

Request::Request(Spec asked, const io::Kind& kind, const Given& given, const Interface& interface) {
  if (!given.whole_spec) {
    if (interface.takes_family_hashes && asked.hashes == 0) asked.hashes = detail::program_hashes(asked);
    const bool lacks_domain = asked.domain.empty() && asked.nodes.empty();
    open.domain = lacks_domain && kind.form == Form::curves;
    open.bit_length = asked.metric.kind() == Metric::Kind::hamming && asked.dim == 0;
    // A domain is what tells functions from vectors, unless the embedding is named. Under a Wasserstein
    // metric, values on a grid are quantiles, whose levels have a default of their own.
    const bool are_functions =
        kind.form != Form::vectors && kind.suits(Metric("l2")) && !io::is_for_distributions(asked.metric);
    const bool needs_domain = are_functions && lacks_domain && asked.embedding.empty();
    if (needs_domain && (open.domain || interface.assumes_unit_domain)) asked.domain = {Interval{}};
  }
  spec = resolve(asked);
  unused = unused_fields(asked, spec);
  const detail::SpecTraits traits = detail::traits_of(spec);
  const bool may_fit = !given.whole_spec || interface.fits_whole_spec;
  open.embedding = may_fit && traits.embedding_lacks != nullptr;
  // An embedding that needs a fit, and has no domain yet, chooses for itself where it reads the items.
  if (open.embedding && spec.domain.empty()) open.domain = false;
  open.family = may_fit && traits.family_lacks != nullptr;
  open.center =
      given.auto_center || (!given.center && spec.center.is_zero() && open.family && traits.fits_center);
}

bool Request::can_fit_center() const {
  const detail::SpecTraits traits = detail::traits_of(spec);
  return traits.has_width || (open.family && traits.fits_center);
}

void Request::take_span(std::span<const Batch> curves) {
  if (!open.domain) return;
  Interval all = domain_of(curves.front());
  for (const Batch& batch : curves.subspan(1)) {
    const Interval one = domain_of(batch);
    all = {std::min(all.lower, one.lower), std::max(all.upper, one.upper)};
  }
  spec.domain = {all};
  spec = resolve(spec);
}

void Request::take_bit_length(std::int64_t bits) {
  if (!open.bit_length) return;
  spec.dim = bits;
  spec = resolve(spec);
}

void Request::fit(std::span<const Batch> items, int threads) {
  // Python lets "auto" pass for a family that has no centre to choose.
  if (!open.need_fit() || !(needs_fit(spec) || detail::traits_of(spec).has_width)) return;
  spec = fit_to_all(spec, items, {.width = open.family, .center = open.center, .threads = threads});
}

void Request::fit_embedding(std::span<const Batch> items, int threads) {
  if (open.embedding)
    spec = fit_to_all(spec, items, {.center = false, .threads = threads}, detail::fit_embedding);
}

bool Request::fit_center(std::span<const Batch> items, int threads) {
  if (!open.center || !detail::traits_of(spec).has_width) return false;
  spec = fit_to_all(spec, items, {.width = false, .center = true, .threads = threads});
  return true;
}

std::optional<double> harmful_rounding(const Spec& spec, const Batch& items) {
  const double rounding = resolution(spec, items);
  return spec.width < kResolutionMargin * rounding ? std::optional(rounding) : std::nullopt;
}

}  // namespace flsh::request
