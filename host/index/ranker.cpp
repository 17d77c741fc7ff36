#include "index/ranker.hpp"

#include <algorithm>
#include <bit>
#include <functional>
#include <iterator>

#include "index/work.hpp"

namespace flsh::indexing {

Ranker::Ranker(TrueDistance true_distance, const Geometry& geometry, const IdSet& removed)
    : geometry_(geometry),
      removed_(removed),
      true_distance_(std::move(true_distance)),
      work_of_cached_(work::of_cached_point(geometry)) {}

void Ranker::start(const Query& query, const Goal& goal) {
  query_ = query;
  goal_ = goal;
  slack_ = query.is_too_short ? INFINITY : geometry_.slack(query.point);
  query_term_ = geometry_.is_divergence() ? std::nullopt : std::optional(0.0);
  work_ = 0;
  offered_ = 0;
  replaced_ = 0;
  hits_.clear();
  crowds_.start();
  set_limit(goal.radius);
  if (query.batch != nullptr) true_distance_.start(*query.batch, query.row);
}

void Ranker::set_limit(double distance) {
  limit_ = INFINITY;
  if (std::isinf(goal_.stretch) || std::isinf(distance) || !query_term_) return;
  limit_ = geometry_.limit(distance + (goal_.stretch - 1) * std::abs(distance) - *query_term_, slack_);
}

void Ranker::offer(const Segment& segment, std::span<const std::uint32_t> entries, bool are_cached) {
  if (has_settled(segment)) return;
  offered_ += std::ssize(entries);
  work_ += static_cast<double>(entries.size()) * (are_cached ? work_of_cached_ : work::of_point(geometry_));
  rows_.resize(entries.size());
  for (const float** row = rows_.data(); const std::uint32_t entry : entries) *row++ = segment.point(entry);
  rank_rows(segment, entries.data());
}

void Ranker::offer_run(const Segment& segment, std::int64_t first, std::int64_t count, std::uint64_t kept) {
  offered_ += count;
  work_ += static_cast<double>(count) * work_of_cached_;
  if (kept == 0) return;
  const float* points = segment.points(first, count);
  std::uint32_t entries[64];
  rows_.clear();
  for (; kept != 0; kept &= kept - 1) {
    entries[rows_.size()] = static_cast<std::uint32_t>(first + std::countr_zero(kept));
    rows_.push_back(points + std::countr_zero(kept) * segment.dim());
  }
  rank_rows(segment, entries);
}

void Ranker::rank_rows(const Segment& segment, const std::uint32_t* entries) {
  scores_.resize(rows_.size());
  geometry_.score(query_.point, rows_, scores_.data());
  passed_.clear();
  for (const float limit = limit_; const float& score : scores_) {
    if (score <= limit) passed_.emplace_back(score, entries[&score - scores_.data()]);
  }
  rank_passed(segment);
}

void Ranker::offer_scored(const Segment& segment, std::span<const Scored> scored) {
  offered_ += std::ssize(scored);
  passed_.clear();
  std::copy_if(scored.begin(), scored.end(), std::back_inserter(passed_),
               [&](const Scored& each) { return each.first <= limit_; });
  rank_passed(segment);
}

bool Ranker::rules_out(double distance, std::int64_t id) const {
  return distance > goal_.radius || (hit_count() == goal_.k && hits_.front() < Hit{distance, id, nullptr, 0});
}

void Ranker::rank_passed(const Segment& segment) {
  // A heap is cheaper than a sort, because the falling limit soon rules out the rest.
  std::make_heap(passed_.begin(), passed_.end(), std::greater());
  while (!passed_.empty() && passed_.front().first <= limit_ && !has_settled(segment)) {
    const auto [score, entry] = passed_.front();
    std::pop_heap(passed_.begin(), passed_.end(), std::greater());
    passed_.pop_back();
    if (query_.batch != nullptr && !passed_.empty()) {
      const auto [block, row] = segment.item(passed_.front().second);
      block->prefetch(row);
    }
    if (crowds_.admits(geometry_, segment, entry) && consider(segment, entry, score))
      crowds_.note_miss(*this, segment, entry);
  }
}

bool Ranker::consider(const Segment& segment, std::int64_t entry, float score) {
  if (entry == query_.left_out_entry && &segment == query_.left_out_segment) return false;
  Hit hit = {0, -1, &segment, entry};
  segment.for_each_id(entry, removed_, [&](std::int64_t id) {
    if (id != query_.left_out_id) hit.id = id;
    return hit.id < 0;
  });
  if (hit.id < 0) return false;
  hit.distance = query_.batch == nullptr ? geometry_.distance(query_.point, segment.point(entry))
                                         : true_distance_.to(segment.item(entry));
  work_ += work::of_true_distance(geometry_, segment);
  if (!query_term_) {
    // The term is the true distance minus the embedded one. The score is below the embedded distance by more
    // than that distance's rounding error, so taking off this gap as well gives a lower bound on the term.
    query_term_ = hit.distance - (2 * geometry_.distance(query_.point, segment.point(entry)) - score);
    set_limit(goal_.radius);
  }
  if (hit.distance > goal_.radius) return true;
  const bool was_full = hit_count() == goal_.k;
  if (was_full) {
    if (!(hit < hits_.front())) return true;
    std::pop_heap(hits_.begin(), hits_.end());
    hits_.pop_back();
  }
  hits_.push_back(hit);
  std::push_heap(hits_.begin(), hits_.end());
  if (hit_count() == goal_.k) set_limit(hits_.front().distance);
  // In random order each hit is replaced about ln(entries / k) times. Far more means ties in sorted order.
  constexpr std::int64_t kUsualReplacements = 16;
  return was_full && ++replaced_ > kUsualReplacements * goal_.k;
}

std::vector<Hit> Ranker::take_hits() {
  std::sort_heap(hits_.begin(), hits_.end());
  return hits_;
}

}  // namespace flsh::indexing
