#include "cli/spec_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>

#include "cli/terminal/aligned_table.hpp"
#include "flsh/fit.hpp"
#include "flsh/theory.hpp"
#include "io/text/message.hpp"
#include "request/request.hpp"

namespace flsh::cli {
namespace {

std::string describe_metric(const Spec& spec) {
  const Metric& metric = spec.metric;
  const std::string_view items = detail::traits_of(spec).takes_vectors ? "vectors" : "functions";
  switch (metric.kind()) {
    case Metric::Kind::wasserstein: return metric.name() + ", the Wasserstein distance of distributions";
    case Metric::Kind::lp: return fmt::format("{}, the L{} distance of {}", metric.name(), metric.p(), items);
    case Metric::Kind::cosine:
      return fmt::format("{}: 1 minus the cosine of two {}' angle", metric.name(), items);
    case Metric::Kind::sliced_wasserstein:
      return metric.name() + ", the sliced Wasserstein distance of point clouds";
    case Metric::Kind::jaccard: return "jaccard: 1 minus the share of two sets' union that is in both";
    case Metric::Kind::hamming: return "hamming, the count of bits that differ";
    case Metric::Kind::inner_product:
      return fmt::format("inner-product: minus the inner product of two {}", items);
    case Metric::Kind::kl: return "kl, the Kullback-Leibler divergence KL(query || item), in nats";
  }
  return metric.name();
}

std::string describe_domain(const Spec& spec) {
  constexpr std::size_t kMost = 6;
  std::vector<std::string> sides;
  for (const Interval& side : std::span(spec.domain).first(std::min(spec.domain.size(), kMost)))
    sides.push_back(fmt::format("{} to {}", side.lower, side.upper));
  if (spec.metric.kind() == Metric::Kind::wasserstein)
    return fmt::format("the quantiles at levels {}", sides[0]);
  return fmt::format(
      "{}{}", fmt::join(sides, ", by "),
      spec.domain.size() > kMost ? fmt::format(", ... ({} axes in all)", spec.domain.size()) : "");
}

/// The fields that only some embeddings have.
std::string report_embedding(const Spec& spec) {
  std::string text;
  if (!spec.domain.empty()) text += report_line("domain", describe_domain(spec));
  if (!spec.nodes.empty()) {
    text += report_line(
        "nodes", fmt::format("{} of {}, whose weights sum to {:.6g}", io::counted(spec.dim, "point"),
                             io::counted(std::ssize(spec.nodes) / spec.dim, "coordinate"),
                             std::accumulate(spec.node_weights.begin(), spec.node_weights.end(), 0.0)));
  }
  if (detail::traits_of(spec).has_measure) {
    text += report_line("measure", spec.measure == Measure::chebyshev
                                       ? "chebyshev, which weighs the domain's ends more"
                                       : "lebesgue, which weighs the domain evenly");
  }
  if (spec.tolerance > 0) {
    text += report_line(
        "tolerance",
        fmt::format(
            "{}: a function's degree doubles until its last coefficients are below this share of the largest",
            spec.tolerance));
  }
  if (spec.slices > 0) {
    text += report_line("slices", fmt::format("{}, with {} along each", io::counted(spec.slices, "direction"),
                                              io::counted(spec.dim / spec.slices, "cell")));
  }
  return text;
}

/// The fields that only some families have.
std::string report_family(const Spec& spec) {
  std::string text;
  if (spec.width > 0) text += report_line("width", fmt::to_string(spec.width));
  if (!spec.permutation.empty()) text += report_line("permutation", spec.permutation);
  if (spec.density > 0) text += report_line("density", fmt::format("{:.6g}", spec.density));
  if (spec.block > 0) text += report_line("block", io::counted(spec.block, "orthogonal direction"));
  if (!spec.centroids.empty()) {
    const std::int64_t coordinates = std::ssize(spec.centroids) / (spec.hashes * spec.clusters);
    text += report_line("centroids", fmt::format("{} a hash, of {}", io::with_commas(spec.clusters),
                                                 io::counted(coordinates, "coordinate")));
  }
  if (spec.max_norm > 0) text += report_line("max norm", fmt::to_string(spec.max_norm));
  return text;
}

std::string_view describe_far_items(const Metric& metric) {
  switch (metric.kind()) {
    case Metric::Kind::cosine: return "So unrelated vectors share half, and only opposite ones share none.";
    case Metric::Kind::inner_product:
      return "That is for a query of norm 1 and an item; distances grow with the query's norm.";
    default: return "The farther apart they are, the fewer they share.";
  }
}

std::string describe_center(const Center& center) {
  constexpr std::size_t kMost = 6;
  const std::span<const double> values = center.values();
  if (values.size() <= kMost) return fmt::to_string(fmt::join(values, ","));
  return fmt::format("{},... ({} in all)", fmt::join(values.first(kMost), ","), values.size());
}

std::string report_coordinates(const Spec& spec) {
  std::string text =
      report_line("embedding", spec.dim > 0 ? spec.embedding + ", " + io::counted(spec.dim, "coordinate")
                                            : spec.embedding);
  text += report_embedding(spec);
  text += report_line("transform",
                      spec.transform == Transform::log ? "log, so distances are of logarithms" : "none");
  text += report_line("center", describe_center(spec.center));
  if (spec.smoothing > 0) text += report_line("smoothing", fmt::to_string(spec.smoothing));
  return text;
}

/// Three digits, without an exponent for everyday sizes.
std::string rounded(double distance) { return fmt::to_string(std::stod(fmt::format("{:.3g}", distance))); }

std::string percent(double share) {
  if (share > 0.999) return ">99.9%";
  return share < 0.001 ? "<0.1%" : fmt::format("{:.1f}%", 100 * share);
}

std::string report_collisions(const Spec& spec, double scale) {
  const auto distance_at = [&](double share) {
    return rounded(collision_distance(spec.metric, share, scale));
  };
  std::string text = fmt::format(
      "Two items at distance {} share 90% of their codes (they collide), and at distance {} half.\n{}\n\n",
      distance_at(0.9), distance_at(0.5), describe_far_items(spec.metric));
  TextTable table = {
      {"distance", "chance that a code agrees", fmt::format("equal codes of {}", spec.hashes)}};
  if (spec.key_size > 0) table[0].insert(table[0].end(), {"a key agrees", "any key agrees"});
  for (const double share : std::array{0.99, 0.95, 0.9, 0.75, 0.5, 0.25, 0.1}) {
    const auto hashes = static_cast<double>(spec.hashes);
    table.push_back(
        {distance_at(share), fmt::format("{:.0f}%", 100 * share),
         fmt::format("{:.0f} +- {:.0f}", hashes * share, std::sqrt(hashes * share * (1 - share)))});
    if (spec.key_size == 0) continue;
    const auto key_size = static_cast<double>(spec.key_size);
    const double key_agrees = std::pow(share, key_size);
    table.back().insert(table.back().end(),
                        {percent(key_agrees), percent(1 - std::pow(1 - key_agrees, hashes / key_size))});
  }
  return text + align_table(table, 0, SIZE_MAX);
}

}  // namespace

std::string report_line(std::string_view label, std::string_view value) {
  return fmt::format("{:<13}{}\n", label, io::printable(value));
}

std::vector<std::string> lacking_parts(const Spec& spec) {
  const detail::SpecTraits traits = detail::traits_of(spec);
  std::vector<std::string> parts;
  for (const char* words : {traits.embedding_lacks, traits.family_lacks}) {
    if (words == nullptr) continue;
    // The library's "a max_norm" is the program's "max norm".
    std::string& part = parts.emplace_back(words);
    if (part.starts_with("a ") || part.starts_with("an ")) part.erase(0, part.find(' ') + 1);
    std::replace(part.begin(), part.end(), '_', ' ');
  }
  return parts;
}

std::optional<double> collision_scale(const Spec& spec) {
  const Metric::Kind kind = spec.metric.kind();
  const bool has_formula = detail::traits_of(spec).has_formula && kind != Metric::Kind::kl &&
                           (kind != Metric::Kind::hamming || spec.dim > 0);
  if (!has_formula || needs_fit(spec)) return std::nullopt;
  if (kind == Metric::Kind::hamming) return static_cast<double>(spec.dim);
  return kind == Metric::Kind::inner_product ? spec.max_norm : spec.width;
}

std::string report_fields(const Spec& spec) {
  std::string text = report_line("metric", describe_metric(spec));
  if (!spec.shingle.empty()) text += report_line("shingle", spec.shingle);
  if (spec.metric.kind() != Metric::Kind::hamming && spec.metric.kind() != Metric::Kind::jaccard) {
    text += report_coordinates(spec);
  } else if (spec.dim > 0) {
    text += report_line("length", io::counted(spec.dim, "bit"));
  }
  text += report_line("hashes", fmt::format("{} {} codes", spec.hashes, spec.family));
  text += report_family(spec);
  if (spec.key_size > 0) {
    text += report_line("key size", fmt::format("{}, which gives {}", spec.key_size,
                                                io::counted(spec.hashes / spec.key_size, "key")));
  }
  if (const std::span<const std::string> names = spec.columns.names; !names.empty()) {
    constexpr std::size_t kMost = 40;
    text += report_line("columns",
                        fmt::format("{}{}", fmt::join(names.first(std::min(names.size(), kMost)), ", "),
                                    names.size() > kMost ? ", ..." : ""));
  }
  text += report_line("seed", fmt::to_string(spec.seed));
  text += report_line("format", fmt::to_string(spec.format));
  return text + report_line("fingerprint", fingerprint(spec));
}

std::string report_spec(const Spec& spec) {
  const std::string fields = report_fields(spec) + '\n';
  if (const std::optional<double> scale = collision_scale(spec))
    return fields + report_collisions(spec, *scale);
  if (!needs_fit(spec)) return fields + "Nearer items share more codes, but no formula says how many.\n";
  return fields +
         fmt::format("It has no {}, so it {}.\n", fmt::join(lacking_parts(spec), " and no "),
                     detail::traits_of(spec).embedding_lacks != nullptr ? "needs a fit" : "can only embed");
}

}  // namespace flsh::cli
