#include "index/crowds/crowd_search.hpp"

#include <utility>

#include "index/crowds/crowds.hpp"
#include "index/ranker.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

/// For an index that keeps no items, whose distances are those of its points.
void set_to_point(const float* point, std::int64_t dim, core::PrecisePoint& precise) {
  precise.space = core::PrecisePoint::Space::vectors;
  precise.coordinates.assign(point, point + dim);
  precise.error = 0;
}

const PreciseTree& tree_of(const Crowd& crowd, const Segment& segment, Ranker& ranker) {
  const bool has_items = !segment.blocks().empty();
  const auto set_point = [&](std::uint32_t entry, core::PrecisePoint& point) {
    if (has_items) return ranker.true_distance().set_precise_point(segment.item(entry), point);
    set_to_point(segment.point(entry), segment.dim(), point);
  };
  return crowd.tree.get(ranker.geometry(), has_items, crowd.entries, set_point);
}

}  // namespace

void CrowdSearch::start() {
  misses_ = 0;
  next_look_ = kMissesBetweenLooks;
  earlier_miss_ = nullptr;
  segment_ = nullptr;
  settled_ = nullptr;
}

void CrowdSearch::look_for_crowd(Ranker& ranker, const Segment& segment, std::uint32_t entry) {
  // A try may take the work of this many true distances, and of a few more for each miss so far.
  constexpr std::int64_t kLeastBudget = 128;
  constexpr std::int64_t kBudgetForMiss = 2;
  const Geometry& geometry = ranker.geometry();
  next_look_ = misses_ + kMissesBetweenLooks;
  if (&segment != segment_) {
    const float* earlier = std::exchange(earlier_miss_, segment.point(entry));
    if (earlier == nullptr || !geometry.are_crowded(earlier, earlier_miss_) || !enter(ranker, segment))
      return;
    ranked_.insert(entry);
  }
  const Crowd* crowd = segment.crowds(geometry).crowd_of(entry);
  if (crowd == nullptr) return;
  double budget = static_cast<double>(kLeastBudget + kBudgetForMiss * misses_) *
                  work::of_true_distance(geometry, segment);
  if (search(ranker, *crowd, budget) && settle(ranker, budget)) {
    settled_ = &segment;
  } else {
    next_look_ = 2 * misses_;
  }
}

bool CrowdSearch::enter(Ranker& ranker, const Segment& segment) {
  const Query& query = ranker.query();
  if (query.batch != nullptr) {
    ranker.true_distance().set_precise_query(query_);
  } else if (segment.blocks().empty()) {
    set_to_point(query.point, segment.dim(), query_);
  } else {
    // The query has no item and is compared by points, but the segment's trees are of its items.
    return false;
  }
  if (query_.space == core::PrecisePoint::Space::none) return false;
  ranker.add_work(work::of_true_distance(ranker.geometry(), segment));
  segment_ = &segment;
  searched_.clear();
  unfinished_.clear();
  ranked_.clear();
  // An entry that was ranked before and is no hit does no harm, since it only fails again.
  for (const Hit& hit : ranker.hits()) {
    if (hit.segment == segment_) ranked_.insert(static_cast<std::uint32_t>(hit.entry));
  }
  return true;
}

bool CrowdSearch::is_new(const Geometry& geometry, std::uint32_t entry) {
  return !searched_.contains(segment_->crowds(geometry).crowd_of(entry)) && ranked_.insert(entry).second;
}

void CrowdSearch::measure(Ranker& ranker, std::uint32_t entry) {
  if (ranked_.insert(entry).second) ranker.measure(*segment_, entry);
}

bool CrowdSearch::search(Ranker& ranker, const Crowd& crowd, double& budget) {
  if (searched_.contains(&crowd)) return true;
  const PreciseTree& tree = tree_of(crowd, *segment_, ranker);
  if (!tree.can_search(query_) || !tree.search(query_, ranker, unfinished_[&crowd], budget,
                                               [&](std::uint32_t entry) { measure(ranker, entry); }))
    return false;
  searched_.insert(&crowd);
  unfinished_.erase(&crowd);
  return true;
}

bool CrowdSearch::settle(Ranker& ranker, double& budget) {
  const Geometry& geometry = ranker.geometry();
  const float* query = ranker.query().point;
  const Crowds::Nearby nearby =
      segment_->crowds(geometry).find_nearby(geometry, query, ranker.limit(), budget);
  ranker.add_work(nearby.work_of_finding);
  if (!nearby.is_complete) return false;
  for (const Crowd* crowd : nearby.crowds) {
    if (!search(ranker, *crowd, budget)) return false;
  }
  for (const std::span<const std::uint32_t> entries : nearby.loose) {
    ranker.add_work(static_cast<double>(entries.size()) * work::of_point(geometry));
    for (const std::uint32_t entry : entries) {
      const float* point = segment_->point(entry);
      float score = 0;
      geometry.score(query, {&point, 1}, &score);
      if (score <= ranker.limit()) measure(ranker, entry);
    }
  }
  return true;
}

}  // namespace flsh::indexing
