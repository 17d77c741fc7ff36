#include "index/crowds/crowds.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "index/segment.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

/// So few entries are loose however close they lie, since their true distances cost less than a tree.
constexpr std::size_t kMostLoose = 24;

}  // namespace

std::optional<Crowds::Cut> Crowds::find_cut(const Segment& segment, const Geometry& geometry,
                                            std::span<const std::uint32_t> entries) {
  constexpr std::size_t kSampled = 32;
  // The middle entry and the first give a fair cut even where the entries are sorted.
  const float* middle = segment.point(entries[entries.size() / 2]);
  for (std::size_t i = 0; i < kSampled; ++i) {
    const float* other = segment.point(entries[i * (entries.size() - 1) / (kSampled - 1)]);
    if (geometry.are_crowded(middle, other)) continue;
    std::optional<Cut> cut;
    double widest = 0;
    for (std::int64_t k = 0; k < segment.dim(); ++k) {
      const double gap = static_cast<double>(other[k]) - middle[k];
      if (!(std::abs(gap) > widest) || std::isinf(gap)) continue;
      widest = std::abs(gap);
      cut = {k, middle[k] + gap / 2};
    }
    if (cut) return cut;
  }
  return std::nullopt;
}

Crowds::Crowds(const Segment& segment, const Geometry& geometry)
    : order_(segment.entries()), crowd_of_(segment.entries(), kLoose), nodes_{{order_}} {
  std::iota(order_.begin(), order_.end(), 0U);
  std::vector<std::uint32_t> above;
  for (std::size_t node = 0; node < nodes_.size(); ++node) {
    const std::span entries = nodes_[node].entries;
    if (entries.size() <= kMostLoose) continue;
    const std::optional<Cut> cut = find_cut(segment, geometry, entries);
    if (!cut) {
      for (const std::uint32_t entry : entries) crowd_of_[entry] = static_cast<std::uint32_t>(crowds_.size());
      crowds_.emplace_back(entries);
      continue;
    }
    // Both sides keep their order, so that the samples do not depend on the standard library.
    std::size_t below = 0;
    above.clear();
    for (const std::uint32_t entry : entries) {
      if (segment.point(entry)[cut->axis] < cut->value) {
        entries[below++] = entry;
      } else {
        above.push_back(entry);
      }
    }
    std::ranges::copy(above, entries.subspan(below).begin());
    nodes_[node] = {entries, *cut, nodes_.size()};
    nodes_.push_back({entries.first(below)});
    nodes_.push_back({entries.subspan(below)});
  }
}

Crowds::Nearby Crowds::find_nearby(const Geometry& geometry, const float* query, float limit,
                                   double budget) const {
  Nearby nearby;
  for (std::vector<std::size_t> pending = {0}; !pending.empty();) {
    const Node& node = nodes_[pending.back()];
    pending.pop_back();
    nearby.work_of_finding += work::kOfCutPassed;
    if (node.below != 0) {
      const double gap = query[node.cut.axis] - node.cut.value;
      // One coordinate says nothing of an inner product.
      if (!geometry.sums_powers() || power(gap, geometry.p()) <= limit)
        pending.push_back(node.below + (gap < 0 ? 1 : 0));
      pending.push_back(node.below + (gap < 0 ? 0 : 1));
    } else if (const Crowd* crowd = crowd_of(node.entries.front())) {
      nearby.crowds.push_back(crowd);
    } else {
      nearby.loose.emplace_back(node.entries);
      budget -= static_cast<double>(node.entries.size()) * work::of_point(geometry);
    }
    if (nearby.work_of_finding > budget) return nearby;
  }
  nearby.is_complete = true;
  return nearby;
}

}  // namespace flsh::indexing
