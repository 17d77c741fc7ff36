#include "flsh/spec.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/catalog.hpp"
#include "core/embeddings.hpp"
#include "flsh/error.hpp"
#include "flsh/limits.hpp"

namespace flsh {
namespace {

Spec spec_for(const Metric& metric) {
  Spec spec;
  spec.metric = metric;
  return spec;
}

void resolve_family(Spec& spec) {
  const core::FamilyTraits& family = core::find_family(spec.family, spec.metric);
  spec.family = family.name;
  if (spec.hashes < 1 || spec.hashes > limits::hashes) {
    throw UsageError(fmt::format("hashes must be from 1 to {}, not {}", limits::hashes, spec.hashes));
  }
  if (spec.width == 0) {
    spec.width = 0;
  } else if (!family.has_width) {
    throw UsageError(fmt::format("{} codes have no width; leave it out", family.name));
  } else if (!(spec.width >= limits::min_width && spec.width <= limits::max_width)) {
    throw UsageError(
        fmt::format("width must be from {} to {}, not {}", limits::min_width, limits::max_width, spec.width));
  }
  const std::int64_t max_key_size = std::min(family.max_key_size, spec.hashes);
  if (spec.key_size < 0 || spec.key_size > max_key_size) {
    throw UsageError(fmt::format("key_size must be from 1 to {} for {} {} codes, not {}", max_key_size,
                                 spec.hashes, family.name, spec.key_size));
  }
  if (spec.key_size > 0 && spec.hashes % spec.key_size != 0) {
    throw UsageError(fmt::format("key_size {} does not divide {} hashes; {} hashes would do", spec.key_size,
                                 spec.hashes, spec.hashes - spec.hashes % spec.key_size));
  }
}

}  // namespace

Spec wasserstein(double p) { return spec_for(Metric(Metric::Kind::wasserstein, p)); }
Spec sliced_wasserstein(double p) { return spec_for(Metric(Metric::Kind::sliced_wasserstein, p)); }
Spec lp(double p) { return spec_for(Metric(Metric::Kind::lp, p)); }
Spec cosine() { return spec_for(Metric(Metric::Kind::cosine)); }
Spec jaccard() { return spec_for(Metric(Metric::Kind::jaccard)); }
Spec hamming() { return spec_for(Metric(Metric::Kind::hamming)); }
Spec inner_product() { return spec_for(Metric(Metric::Kind::inner_product)); }
Spec kl() { return spec_for(Metric(Metric::Kind::kl)); }

Spec resolve(Spec spec) {
  if (spec.format != 1) {
    throw UsageError(fmt::format("code format {} is unknown to this flsh, which has format 1{}", spec.format,
                                 spec.format > 1 ? "; upgrade flsh" : ""));
  }
  resolve_family(spec);
  core::resolve_embedding(spec);
  return spec;
}

}  // namespace flsh
