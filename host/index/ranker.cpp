#include "index/ranker.hpp"

#include <algorithm>
#include <functional>

#include "index/work.hpp"

namespace flsh::indexing {

Query query_of(const Part& part, std::int64_t entry) {
  Query query;
  query.point = part.point(entry);
  if (part.blocks().empty()) return query;
  const auto [block, row] = part.item(entry);
  block->at(row);
  query.batch = &block->batch();
  query.row = row;
  return query;
}

Ranker::Ranker(const Spec& spec, const Geometry& geometry, const IdSet& removed)
    : geometry_(geometry), removed_(removed), kernels_(cpu::search_kernels()), true_distance_(spec) {}

void Ranker::start(const Query& query, const Goal& goal) {
  query_ = query;
  goal_ = goal;
  slack_ = query.is_blurred ? INFINITY : geometry_.slack(query.point);
  work_ = 0;
  hits_.clear();
  set_limit(goal.radius);
  if (query.batch != nullptr) true_distance_.start(*query.batch, query.row);
}

void Ranker::set_limit(double distance) {
  limit_ = std::isinf(goal_.stretch) ? INFINITY : geometry_.limit(distance * goal_.stretch, slack_);
}

void Ranker::sum_rows() {
  sums_.resize(rows_.size());
  kernels_.power_sums(query_.point, rows_.data(), std::ssize(rows_), geometry_.dim(),
                      static_cast<float>(geometry_.p()), sums_.data());
  passed_.clear();
}

void Ranker::offer(const Part& part, std::span<const std::uint32_t> entries) {
  rows_.resize(entries.size());
  for (std::size_t i = 0; i < entries.size(); ++i) rows_[i] = part.point(entries[i]);
  sum_rows();
  for (std::size_t i = 0; i < entries.size(); ++i) {
    if (sums_[i] <= limit_) passed_.emplace_back(sums_[i], entries[i]);
  }
  work_ += static_cast<double>(entries.size()) * work::of_point(geometry_);
  rank_passed(part);
}

void Ranker::offer_run(const Part& part, std::int64_t first, std::int64_t count) {
  const float* points = part.points(first, count);
  const std::int64_t dim = geometry_.dim();
  rows_.resize(count);
  for (std::int64_t i = 0; i < count; ++i) rows_[i] = points + i * dim;
  sum_rows();
  for (std::int64_t i = 0; i < count; ++i) {
    if (sums_[i] <= limit_) passed_.emplace_back(sums_[i], static_cast<std::uint32_t>(first + i));
  }
  work_ += static_cast<double>(count) * work::of_next_point(geometry_);
  rank_passed(part);
}

void Ranker::rank_passed(const Part& part) {
  // Few are reached before the limit stops the rest, so they are not all sorted.
  std::make_heap(passed_.begin(), passed_.end(), std::greater());
  while (!passed_.empty() && passed_.front().first <= limit_) {
    const std::uint32_t entry = passed_.front().second;
    std::pop_heap(passed_.begin(), passed_.end(), std::greater());
    passed_.pop_back();
    if (query_.batch != nullptr && !passed_.empty()) {
      const auto [block, row] = part.item(passed_.front().second);
      block->prefetch(row);
    }
    consider(part, entry);
  }
}

void Ranker::consider(const Part& part, std::int64_t entry) {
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
  work_ += work::of_true_distance(geometry_);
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

void sweep(const Part& part, const Geometry& geometry, std::span<Ranker> rankers) {
  const std::int64_t run = std::clamp<std::int64_t>(6144 / geometry.dim(), 16, 512);
  for (std::int64_t first = 0; first < part.entries(); first += run) {
    for (Ranker& ranker : rankers) ranker.offer_run(part, first, std::min(run, part.entries() - first));
  }
}

}  // namespace flsh::indexing
