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
      work_of_next_(work::of_next_point(geometry)) {}

void Ranker::start(const Query& query, const Goal& goal) {
  query_ = query;
  goal_ = goal;
  slack_ = query.is_blurred ? INFINITY : geometry_.slack(query.point);
  own_term_ = geometry_.is_divergence() ? std::nullopt : std::optional(0.0);
  work_ = 0;
  offered_ = 0;
  hits_.clear();
  set_limit(goal.radius);
  if (query.batch != nullptr) true_distance_.start(*query.batch, query.row);
}

void Ranker::set_limit(double distance) {
  limit_ = INFINITY;
  if (std::isinf(goal_.stretch) || std::isinf(distance) || !own_term_) return;
  limit_ = geometry_.limit(distance + (goal_.stretch - 1) * std::abs(distance) - *own_term_, slack_);
}

void Ranker::offer(const Part& part, std::span<const std::uint32_t> entries) {
  offered_ += std::ssize(entries);
  work_ += static_cast<double>(entries.size()) * work::of_point(geometry_);
  score_and_rank(part, entries);
}

void Ranker::offer_cached(const Part& part, std::span<const std::uint32_t> entries) {
  offered_ += std::ssize(entries);
  work_ += static_cast<double>(entries.size()) * work_of_next_;
  score_and_rank(part, entries);
}

void Ranker::offer_run(const Part& part, std::int64_t first, std::int64_t count, std::uint64_t kept) {
  offered_ += count;
  work_ += static_cast<double>(count) * work_of_next_;
  if (kept == 0) return;
  const float* points = part.points(first, count);
  std::uint32_t entries[64];
  rows_.clear();
  for (; kept != 0; kept &= kept - 1) {
    entries[rows_.size()] = static_cast<std::uint32_t>(first + std::countr_zero(kept));
    rows_.push_back(points + std::countr_zero(kept) * part.dim());
  }
  rank_rows(part, entries);
}

void Ranker::score_and_rank(const Part& part, std::span<const std::uint32_t> entries) {
  rows_.resize(entries.size());
  for (std::size_t i = 0; i < entries.size(); ++i) rows_[i] = part.point(entries[i]);
  rank_rows(part, entries.data());
}

void Ranker::rank_rows(const Part& part, const std::uint32_t* entries) {
  scores_.resize(rows_.size());
  geometry_.score(query_.point, rows_, scores_.data());
  passed_.clear();
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    if (scores_[i] <= limit_) passed_.emplace_back(scores_[i], entries[i]);
  }
  rank_passed(part);
}

void Ranker::offer_scored(const Part& part, std::span<const Scored> scored) {
  offered_ += std::ssize(scored);
  passed_.clear();
  std::copy_if(scored.begin(), scored.end(), std::back_inserter(passed_),
               [&](const Scored& each) { return each.first <= limit_; });
  rank_passed(part);
}

bool Ranker::rules_out(double distance, std::int64_t id) const {
  return distance > goal_.radius || (hit_count() == goal_.k && hits_.front() < Hit{distance, id, nullptr, 0});
}

void Ranker::rank_passed(const Part& part) {
  // Few are reached before the limit stops the rest, so they are not all sorted.
  std::make_heap(passed_.begin(), passed_.end(), std::greater());
  while (!passed_.empty() && passed_.front().first <= limit_) {
    const auto [score, entry] = passed_.front();
    std::pop_heap(passed_.begin(), passed_.end(), std::greater());
    passed_.pop_back();
    if (query_.batch != nullptr && !passed_.empty()) {
      const auto [block, row] = part.item(passed_.front().second);
      block->prefetch(row);
    }
    consider(part, entry, score);
  }
}

void Ranker::consider(const Part& part, std::int64_t entry, float score) {
  if (entry == query_.left_out_entry) return;
  Hit hit = {0, -1, &part, entry};
  part.for_each_id(entry, removed_, [&](std::int64_t id) {
    if (id != query_.left_out_id) hit.id = id;
    return hit.id < 0;
  });
  if (hit.id < 0) return;
  if (query_.batch == nullptr) {
    hit.distance = geometry_.distance(query_.point, part.point(entry));
  } else {
    const auto [block, row] = part.item(entry);
    hit.distance = true_distance_.to(*block, row);
  }
  work_ += work::of_true_distance(geometry_, part);
  if (!own_term_) {
    // The score is below the embedded distance by more than rounding can have moved that.
    own_term_ = hit.distance - (2 * geometry_.distance(query_.point, part.point(entry)) - score);
    set_limit(goal_.radius);
  }
  if (hit.distance > goal_.radius) return;
  if (hit_count() == goal_.k) {
    if (!(hit < hits_.front())) return;
    std::pop_heap(hits_.begin(), hits_.end());
    hits_.pop_back();
  }
  hits_.push_back(hit);
  std::push_heap(hits_.begin(), hits_.end());
  if (hit_count() == goal_.k) set_limit(hits_.front().distance);
}

std::vector<Hit> Ranker::take_hits() {
  std::sort_heap(hits_.begin(), hits_.end());
  return hits_;
}

}  // namespace flsh::indexing
