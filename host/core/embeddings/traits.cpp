#include "core/embeddings/traits.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/batch/batch_checks.hpp"
#include "core/embeddings/grid.hpp"
#include "core/families/traits.hpp"
#include "core/spec/range_checks.hpp"
#include "flsh/limits.hpp"

namespace flsh::core {
namespace {

/// Shand and Becker's levels, which keep a quantile function finite.
constexpr Interval kDefaultLevels{0.001, 0.999};

const EmbeddingTraits& default_embedding(const Spec& spec) {
  // Under these metrics, nodes or a domain say that the items are functions and not vectors.
  if (is_one_of<Kind::lp, Kind::cosine, Kind::inner_product, Kind::kl>(spec.metric)) {
    if (!spec.nodes.empty()) return embeddings::kNodes;
    if (spec.domain.size() == 1 && spec.metric.kind() != Kind::kl) return embeddings::kCells;
    if (!spec.domain.empty()) return embeddings::kSobol;
  }
  return embedding_of(spec);
}

void refuse(bool is_set, std::string_view field, const Spec& spec) {
  if (!is_set) return;
  throw UsageError(fmt::format("the embedding {} under {} has no use for {}; leave it out", spec.embedding,
                               spec.metric.name(), field));
}

void resolve_center(Spec& spec) {
  std::vector<double> values = spec.center.values();
  if (values.empty()) values.push_back(0);
  for (double& value : values) require_finite(value, "center");
  if (values.size() > 1 && has_grid(spec) && spec.metric.kind() == Kind::kl) {
    if (std::ssize(values) != spec.dim) {
      throw UsageError(
          fmt::format("the grid has {} points, but the center {} numbers", spec.dim, values.size()));
    }
  } else if (values.size() > 1 && has_grid(spec)) {
    throw UsageError(fmt::format("the embedding {} takes one number as its center, not a list of {}",
                                 spec.embedding, values.size()));
  }
  spec.center = std::move(values);
}

void resolve_smoothing(Spec& spec) {
  if (spec.smoothing != 0 && spec.metric.kind() != Kind::kl)
    throw UsageError(fmt::format("smoothing is for the metric kl, not {}; leave it out", spec.metric.name()));
  require_finite(spec.smoothing, "smoothing");
  if (spec.smoothing < 0)
    throw UsageError(fmt::format("smoothing must not be negative, as {} is", spec.smoothing));
}

}  // namespace

const EmbeddingTraits& embedding_of(const Spec& spec) {
  return find_entry(embeddings::kAll, "embedding", spec.embedding, spec.metric);
}

void resolve_embedding(Spec& spec) {
  if (spec.embedding.empty()) spec.embedding = default_embedding(spec).name;
  const EmbeddingTraits& traits = embedding_of(spec);
  // A quantile function's cells cover every level from 0 to 1.
  const bool takes_domain = traits.takes_domain && !(has_cells(spec) && is_on_the_line(spec));
  refuse(!takes_domain && !spec.domain.empty(), "a domain", spec);
  for_each_foreign_field(
      embeddings::kAll, traits, spec,
      [&](std::string_view field, std::string_view /*owner*/) { refuse(true, field, spec); });
  if (spec.tolerance == 0) spec.tolerance = 0;
  traits.resolve(spec);
  if (spec.transform != Transform::none && spec.transform != Transform::log)
    throw UsageError("transform must be none or log");
  resolve_center(spec);
  resolve_smoothing(spec);
  const bool has_no_embedding = family_of(spec).source == Source::item;
  refuse(spec.transform != Transform::none && (has_no_embedding || spec.metric.kind() == Kind::kl),
         "a transform", spec);
  refuse(!spec.center.is_zero() && has_no_embedding, "a center", spec);
  // A spec for vectors knows their dimension only from a centre that is a list.
  if (has_no_embedding || (spec.dim == 0 && spec.center.is_scalar())) return;
  check_dim(spec, spec.dim == 0 ? std::ssize(spec.center.values()) : spec.dim);
}

void require_fitted_embedding(const Spec& spec) {
  if (const char* lack = lack_of(embedding_of(spec), spec)) {
    throw UsageError(
        fmt::format("the embedding {} needs {}: set that in the spec, or let fit() choose it from the data",
                    spec.embedding, lack));
  }
}

void resolve_dim(Spec& spec, std::int64_t fallback, std::int64_t most) {
  if (spec.dim == 0) spec.dim = fallback;
  require_within("dim", spec.dim, 1, most);
}

void resolve_domain(Spec& spec, std::int64_t most_axes) {
  if (spec.domain.empty()) spec.domain = {is_on_the_line(spec) ? kDefaultLevels : Interval{0, 1}};
  if (is_on_the_line(spec)) most_axes = 1;
  if (std::ssize(spec.domain) > most_axes) {
    throw UsageError(fmt::format("the embedding {} under {} takes a domain of at most {} intervals, not {}",
                                 spec.embedding, spec.metric.name(), most_axes, spec.domain.size()));
  }
  for (Interval& side : spec.domain) {
    require_finite(side.lower, "the domain");
    require_finite(side.upper, "the domain");
    if (side.lower >= side.upper)
      throw UsageError(fmt::format("the domain must rise, not run from {} to {}", side.lower, side.upper));
  }
  if (const double volume = domain_volume(spec); !(volume >= 1e-50 && volume <= 1e50))
    throw UsageError(fmt::format("the domain's volume must be from 1e-50 to 1e50, not {}", volume));
  if (is_on_the_line(spec) && (spec.domain[0].lower < 1e-15 || spec.domain[0].upper >= 1)) {
    throw UsageError(
        "a quantile function's domain holds levels from 1e-15 to below 1, such as 0.001 to 0.999");
  }
}

void resolve_scattered(Spec& spec) {
  resolve_domain(spec, limits::axes);
  resolve_dim(spec, kDefaultDim,
              is_on_the_line(spec)
                  ? limits::cells
                  : std::min(limits::coordinates, limits::grid_numbers / std::ssize(spec.domain)));
}

}  // namespace flsh::core
