// Floor codes: a p-stable projection, cut into buckets of one width.

#include <algorithm>
#include <cmath>

#include "core/families/traits.hpp"
#include "core/fit/sample.hpp"
#include "core/fit/statistics.hpp"
#include "core/numerics/lp_norm.hpp"
#include "core/spec/range_checks.hpp"
#include "flsh/limits.hpp"
#include "flsh/theory.hpp"

namespace flsh::core::families {
namespace {

void resolve_floor(Spec& spec) {
  if (spec.width != 0) require_within("width", spec.width, limits::min_width, limits::max_width);
}

/// Midway, on a log scale, between an item's nearest neighbour and a random item; 0 if all items are alike.
double dividing_distance(Embeddings items, double p) {
  items.erase(std::unique(items.begin(), items.end()), items.end());
  if (items.size() < 2) return 0;
  // Enough items are probed for about four million terms in all.
  const std::size_t budget = (std::size_t{1} << 22) / (items.size() * items.front().size());
  const std::size_t probes = std::min(items.size(), std::clamp<std::size_t>(budget, 8, 64));
  std::vector<double> nearest;
  std::vector<double> typical;
  for (std::size_t probe = 0; probe < probes; ++probe) {
    const std::vector<float>& from = items[(2 * probe + 1) * items.size() / (2 * probes)];
    std::vector<double> distances;
    for (const std::vector<float>& to : items) {
      LpNorm norm(p);
      for (std::size_t k = 0; k < from.size(); ++k) norm.add(static_cast<double>(from[k]) - to[k]);
      if (&to != &from) distances.push_back(norm.value());
    }
    nearest.push_back(*std::min_element(distances.begin(), distances.end()));
    typical.push_back(median(std::move(distances)));
  }
  return std::sqrt(median(nearest) * median(typical));
}

/// The width at which items at the dividing distance share half their codes.
double fitted_width(const Embeddings& items, const Metric& metric) {
  double distance = dividing_distance(items, metric.p());
  if (distance == 0) distance = typical_norm(items, metric.p());
  if (distance == 0) return 1;
  const double width = distance / collision_distance(metric, 0.5, 1);
  return std::clamp(round_to_digits(width, 2), limits::min_width, limits::max_width);
}

void fit_floor(Spec& spec, const Batch& batch, const FitOptions& options) {
  const FitSample sample(spec, batch);
  if (options.center) spec.center = fitted_center(sample, spec, batch.form());
  if (options.width) spec.width = fitted_width(sample.embeddings(spec), spec.metric);
}

}  // namespace

const FamilyTraits kFloor = {
    .name = "floor",
    .suits = is_one_of<Kind::lp, Kind::wasserstein, Kind::sliced_wasserstein>,
    .kernel = Kernel::floor,
    .code_type = Type::int32,
    .fields = {own_field<&Spec::width>("width")},
    .resolve = resolve_floor,
    .lacks = [](const Spec& spec) { return spec.width == 0 ? "a width" : nullptr; },
    .fit = fit_floor,
    .fits_center = [](const Metric&) { return true; },
};

}  // namespace flsh::core::families
