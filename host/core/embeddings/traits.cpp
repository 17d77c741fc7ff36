#include "core/embeddings/traits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "core/batch/batch_checks.hpp"
#include "core/embeddings/chebyshev_levels.hpp"
#include "core/embeddings/grid.hpp"
#include "flsh/error.hpp"
#include "flsh/limits.hpp"

namespace flsh::core {
namespace {

constexpr std::int64_t kDefaultDim = 64;
constexpr std::int64_t kDefaultSlices = 16;
constexpr std::int64_t kDefaultCellsInSlice = 16;

/// Shand and Becker's levels, which keep a quantile function finite.
constexpr Interval kDefaultLevels{0.001, 0.999};

bool is_on_the_line(const Spec& spec) { return spec.metric.kind() == Metric::Kind::wasserstein; }

/// -0 and 0 are one number in a spec.
void require_finite(double& value, std::string_view field) {
  if (!std::isfinite(value)) throw UsageError(fmt::format("{} must be finite, not {}", field, value));
  if (value == 0) value = 0;
}

void refuse(bool is_set, std::string_view field, const Spec& spec) {
  if (!is_set) return;
  throw UsageError(fmt::format("the embedding {} under {} has no use for {}; leave it out", spec.embedding,
                               spec.metric.name(), field));
}

void resolve_dim(Spec& spec, std::int64_t fallback, std::int64_t most) {
  if (spec.dim == 0) spec.dim = fallback;
  if (spec.dim < 1 || spec.dim > most)
    throw UsageError(fmt::format("dim must be from 1 to {}, not {}", most, spec.dim));
}

void resolve_center(Spec& spec) {
  std::vector<double> values = spec.center.values();
  if (values.empty()) values.push_back(0);
  for (double& value : values) require_finite(value, "center");
  if (values.size() > 1 && has_grid(spec) && spec.metric.kind() == Metric::Kind::kl) {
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

void resolve_domain(Spec& spec, std::int64_t most_axes) {
  if (spec.domain.empty()) spec.domain = {is_on_the_line(spec) ? kDefaultLevels : Interval{0, 1}};
  if (is_on_the_line(spec)) most_axes = 1;
  if (std::ssize(spec.domain) > most_axes) {
    throw UsageError(fmt::format("the embedding {} under {} takes a domain of at most {} intervals, not {}",
                                 spec.embedding, spec.metric.name(), most_axes, spec.domain.size()));
  }
  double volume = 1;
  for (Interval& side : spec.domain) {
    require_finite(side.lower, "the domain");
    require_finite(side.upper, "the domain");
    if (side.lower >= side.upper)
      throw UsageError(fmt::format("the domain must rise, not run from {} to {}", side.lower, side.upper));
    volume *= side.upper - side.lower;
  }
  if (!(volume >= 1e-50 && volume <= 1e50))
    throw UsageError(fmt::format("the domain's volume must be from 1e-50 to 1e50, not {}", volume));
  if (is_on_the_line(spec) && (spec.domain[0].lower < 1e-15 || spec.domain[0].upper >= 1)) {
    throw UsageError(
        "a quantile function's domain holds levels from 1e-15 to below 1, such as 0.001 to 0.999");
  }
}

void resolve_identity(Spec& spec) {
  if (spec.metric.kind() == Metric::Kind::hamming) {
    if (spec.dim != 0) resolve_dim(spec, 0, limits::bits);
    return;
  }
  resolve_dim(spec, 1, limits::coordinates);
  spec.dim = 0;
}

void resolve_cells(Spec& spec) {
  if (!is_on_the_line(spec)) resolve_domain(spec, 1);
  resolve_dim(spec, kDefaultDim, limits::cells);
}

void resolve_scattered(Spec& spec) {
  resolve_domain(spec, limits::axes);
  resolve_dim(spec, kDefaultDim,
              is_on_the_line(spec)
                  ? limits::cells
                  : std::min(limits::coordinates, limits::grid_numbers / std::ssize(spec.domain)));
}

void resolve_nodes(Spec& spec) {
  const std::int64_t count = std::ssize(spec.node_weights);
  const std::int64_t numbers = std::ssize(spec.nodes);
  if (count == 0 || numbers == 0 || numbers % count != 0) {
    throw UsageError(fmt::format(
        "the embedding nodes needs a weight for each node, but there are {} weights and {} coordinates",
        count, numbers));
  }
  if (numbers / count > limits::axes || numbers + count > limits::grid_numbers) {
    throw UsageError(fmt::format("nodes have at most {} axes, and with their weights {} numbers",
                                 limits::axes, limits::grid_numbers));
  }
  for (double& coordinate : spec.nodes) require_finite(coordinate, "a node");
  for (const double weight : spec.node_weights) {
    if (!(weight > 0 && std::isfinite(weight)))
      throw UsageError(fmt::format("a node's weight must be positive and finite, not {}", weight));
  }
  spec.dim = count;
}

void resolve_chebyshev(Spec& spec) {
  resolve_domain(spec, limits::chebyshev_axes);
  const std::int64_t axes = std::ssize(spec.domain);
  const bool doubles = spec.tolerance != 0;
  if (doubles && !(spec.tolerance >= limits::min_tolerance && spec.tolerance < 1)) {
    throw UsageError(
        fmt::format("tolerance must be below 1 and, since coordinates are float32, at least {}; not {}",
                    limits::min_tolerance, spec.tolerance));
  }
  if (doubles && axes > 3) throw UsageError("a tolerance serves a domain of up to 3 intervals");
  if (spec.measure != Measure::lebesgue && spec.measure != Measure::chebyshev)
    throw UsageError("measure must be lebesgue or chebyshev");

  const std::int64_t default_side = !doubles    ? nodes_on_axis(kDefaultDim, axes)
                                    : axes == 1 ? 257
                                    : axes == 2 ? 33
                                                : 17;
  resolve_dim(spec, tensor_size(default_side, axes),
              axes == 1 ? limits::chebyshev_degree + 1 : limits::chebyshev_points);
  std::int64_t degree = nodes_on_axis(spec.dim, axes) - 1;
  if (doubles)
    degree = std::max(first_degree(axes),
                      static_cast<std::int64_t>(std::bit_ceil(static_cast<std::uint64_t>(degree))));
  if (const std::int64_t fitting = tensor_size(degree + 1, axes); fitting != spec.dim) {
    throw UsageError(fmt::format("dim must be (degree + 1)^{}{}; {} would do, not {}", axes,
                                 doubles ? ", with a degree that doubling reaches" : "", fitting, spec.dim));
  }
}

void resolve_slices(Spec& spec) {
  if (spec.slices == 0) spec.slices = kDefaultSlices;
  if (spec.slices < 1 || spec.slices > limits::slices)
    throw UsageError(fmt::format("slices must be from 1 to {}, not {}", limits::slices, spec.slices));
  resolve_dim(spec, spec.slices * kDefaultCellsInSlice,
              std::min(limits::coordinates, spec.slices * limits::cells));
  if (spec.dim % spec.slices != 0) {
    throw UsageError(
        fmt::format("dim holds the cells of every slice, so {} slices must divide it; {} would do, not {}",
                    spec.slices, (spec.dim / spec.slices + 1) * spec.slices, spec.dim));
  }
}

using enum Metric::Kind;

bool has_inner_product(const Metric& metric) {
  return is_one_of<lp, cosine, inner_product, wasserstein>(metric) && metric.p() == 2;
}

struct EmbeddingTraits {
  std::string_view name;
  bool (*suits)(const Metric&);
  void (*resolve)(Spec&);
};

// The first entry that suits a metric is its default, unless the spec has nodes or a domain.
constexpr std::array kEmbeddings = {
    EmbeddingTraits{"identity", is_one_of<lp, cosine, inner_product, kl, jaccard, hamming>, resolve_identity},
    EmbeddingTraits{"cells", is_one_of<lp, cosine, inner_product, wasserstein>, resolve_cells},
    EmbeddingTraits{"sobol", is_one_of<lp, cosine, inner_product, kl, wasserstein>, resolve_scattered},
    EmbeddingTraits{"random", is_one_of<lp, cosine, inner_product, kl, wasserstein>, resolve_scattered},
    EmbeddingTraits{"nodes", is_one_of<lp, cosine, inner_product, kl>, resolve_nodes},
    EmbeddingTraits{"chebyshev", has_inner_product, resolve_chebyshev},
    EmbeddingTraits{"slices", is_one_of<sliced_wasserstein>, resolve_slices},
};

std::string_view wanted_embedding(const Spec& spec) {
  if (!spec.embedding.empty() || !is_one_of<lp, cosine, inner_product, kl>(spec.metric))
    return spec.embedding;
  if (!spec.nodes.empty()) return "nodes";
  return spec.domain.empty() ? "" : spec.domain.size() == 1 && spec.metric.kind() != kl ? "cells" : "sobol";
}

void resolve_smoothing(Spec& spec) {
  if (spec.smoothing != 0 && spec.metric.kind() != kl)
    throw UsageError(fmt::format("smoothing is for the metric kl, not {}; leave it out", spec.metric.name()));
  require_finite(spec.smoothing, "smoothing");
  if (spec.smoothing < 0)
    throw UsageError(fmt::format("smoothing must not be negative, as {} is", spec.smoothing));
}

}  // namespace

void resolve_embedding(Spec& spec) {
  const EmbeddingTraits& traits = find_entry(kEmbeddings, "embedding", wanted_embedding(spec), spec.metric);
  spec.embedding = traits.name;
  const std::string& name = spec.embedding;
  const bool has_domain = has_grid(spec) && name != "nodes" && !(name == "cells" && is_on_the_line(spec));
  refuse(!has_domain && !spec.domain.empty(), "a domain", spec);
  refuse(name != "nodes" && !(spec.nodes.empty() && spec.node_weights.empty()), "nodes", spec);
  refuse(name != "chebyshev" && spec.measure != Measure::lebesgue, "a measure", spec);
  refuse(name != "chebyshev" && spec.tolerance != 0, "a tolerance", spec);
  refuse(name != "slices" && spec.slices != 0, "slices", spec);
  if (spec.tolerance == 0) spec.tolerance = 0;
  traits.resolve(spec);
  if (spec.transform != Transform::none && spec.transform != Transform::log)
    throw UsageError("transform must be none or log");
  resolve_center(spec);
  resolve_smoothing(spec);
  const bool has_no_embedding = family_of(spec).source == Source::item;
  refuse(spec.transform != Transform::none && (has_no_embedding || spec.metric.kind() == kl), "a transform",
         spec);
  refuse(!spec.center.is_zero() && has_no_embedding, "a center", spec);
  // A spec for vectors knows their dimension only from a centre that is a list.
  if (has_no_embedding || (spec.dim == 0 && spec.center.is_scalar())) return;
  check_dim(spec, spec.dim == 0 ? std::ssize(spec.center.values()) : spec.dim);
}

}  // namespace flsh::core
