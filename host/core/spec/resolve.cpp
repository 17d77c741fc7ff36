#include "flsh/spec.hpp"

#include <fmt/format.h>

#include "core/embeddings/traits.hpp"
#include "core/families/traits.hpp"
#include "flsh/error.hpp"

namespace flsh {
namespace {

Spec spec_for(const Metric& metric) {
  Spec spec;
  spec.metric = metric;
  return spec;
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
  core::resolve_family(spec);
  core::resolve_embedding(spec);
  return spec;
}

}  // namespace flsh
