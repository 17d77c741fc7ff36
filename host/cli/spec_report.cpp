#include "cli/spec_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>

#include "cli/terminal/aligned_table.hpp"
#include "flsh/theory.hpp"
#include "io/text/message.hpp"

namespace flsh::cli {
namespace {

std::string describe_metric(const Spec& spec) {
  const Metric& metric = spec.metric;
  const std::string_view items = spec.embedding == "identity" ? "vectors" : "functions";
  switch (metric.kind()) {
    case Metric::Kind::wasserstein: return metric.name() + ", the Wasserstein distance of distributions";
    case Metric::Kind::lp: return fmt::format("{}, the L{} distance of {}", metric.name(), metric.p(), items);
    case Metric::Kind::cosine:
      return fmt::format("{}: 1 minus the cosine of two {}' angle", metric.name(), items);
    case Metric::Kind::sliced_wasserstein:
      return metric.name() + ", the sliced Wasserstein distance of point clouds";
    default: break;
  }
  return metric.name();
}

std::string describe_domain(const Spec& spec) {
  constexpr std::size_t most = 6;
  std::vector<std::string> sides;
  for (const Interval& side : std::span(spec.domain).first(std::min(spec.domain.size(), most)))
    sides.push_back(fmt::format("{} to {}", side.lower, side.upper));
  if (spec.metric.kind() == Metric::Kind::wasserstein)
    return fmt::format("the quantiles at levels {}", sides[0]);
  return fmt::format(
      "{}{}", fmt::join(sides, ", by "),
      spec.domain.size() > most ? fmt::format(", ... ({} axes in all)", spec.domain.size()) : "");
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
  if (spec.embedding == "chebyshev") {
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

std::string describe_center(const Center& center) {
  constexpr std::size_t most = 6;
  const std::span<const double> values = center.values();
  if (values.size() <= most) return fmt::to_string(fmt::join(values, ","));
  return fmt::format("{},... ({} in all)", fmt::join(values.first(most), ","), values.size());
}

/// Three digits, without an exponent for everyday sizes.
std::string rounded(double distance) { return fmt::to_string(std::stod(fmt::format("{:.3g}", distance))); }

std::string percent(double share) {
  if (share > 0.999) return ">99.9%";
  return share < 0.001 ? "<0.1%" : fmt::format("{:.1f}%", 100 * share);
}

std::string report_collisions(const Spec& spec) {
  const auto distance_at = [&](double share) {
    return rounded(collision_distance(spec.metric, share, spec.width));
  };
  std::string text = fmt::format(
      "Two items at distance {} share 90% of their codes (they collide), and at distance {} half.\n{}\n\n",
      distance_at(0.9), distance_at(0.5),
      spec.family == "sign" ? "So unrelated vectors share half, and only opposite ones share none."
                            : "The farther apart they are, the fewer they share.");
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

std::string report_fields(const Spec& spec) {
  std::string text = report_line("metric", describe_metric(spec));
  text += report_line("embedding", spec.dim > 0 ? spec.embedding + ", " + io::counted(spec.dim, "coordinate")
                                                : spec.embedding);
  text += report_embedding(spec);
  text += report_line("transform",
                      spec.transform == Transform::log ? "log, so distances are of logarithms" : "none");
  text += report_line("center", describe_center(spec.center));
  text += report_line("hashes", fmt::format("{} {} codes", spec.hashes, spec.family));
  if (spec.width > 0) text += report_line("width", fmt::to_string(spec.width));
  if (spec.key_size > 0) {
    text += report_line("key size", fmt::format("{}, which gives {}", spec.key_size,
                                                io::counted(spec.hashes / spec.key_size, "key")));
  }
  text += report_line("seed", fmt::to_string(spec.seed));
  text += report_line("format", fmt::to_string(spec.format));
  return text + report_line("fingerprint", fingerprint(spec));
}

std::string report_spec(const Spec& spec) {
  const bool can_hash = spec.family != "floor" || spec.width > 0;
  return report_fields(spec) + '\n' +
         (can_hash ? report_collisions(spec) : "It has no width, so it can only embed.\n");
}

}  // namespace flsh::cli
