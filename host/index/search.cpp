#include "index/search.hpp"

#include <algorithm>

#include "base/parallel_for.hpp"
#include "index/methods/scan/scan.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

/// A sweep or a ranking of codes reads a segment once for a whole group of queries.
constexpr std::int64_t kMostQueriesInGroup = 64;
/// More than any segment can use, and safe to convert to an integer.
constexpr double kMostEffort = 0x1p40;
/// A query that found fewer than k tries again with this many times the effort.
constexpr double kRetryFactor = 4;

/// Returns whether every entry was offered or ruled out. A retry sweeps where that is less work.
/// Each segment's effort is multiplied by the user's `factor`, and then by the `multiple` that the goal
/// needs.
bool search_segments(const State& state, std::span<Ranker> rankers, double factor, double multiple,
                     bool is_retry, Candidates& scratch) {
  bool is_complete = true;
  for (const IndexedSegment& indexed : state.segments) {
    if (indexed.design->is_exhaustive()) {
      indexed.searcher->search(rankers, 1, scratch);
      continue;
    }
    const Segment& segment = *indexed.segment;
    const double effort = std::ceil(factor * static_cast<double>(indexed.effort)) * multiple;
    const EffortScale scale = indexed.design->effort_scale(state, segment);
    const bool is_sweep_better =
        effort > scale.ceiling || effort * scale.unit_work > work::of_sweep(*state.geometry, segment);
    if (std::isinf(effort) || (is_retry && is_sweep_better)) {
      sweep(segment, rankers);
    } else {
      indexed.searcher->search(rankers, static_cast<std::int64_t>(std::clamp(effort, 1.0, kMostEffort)),
                               scratch);
      is_complete = false;
    }
  }
  return is_complete;
}

/// The effort was tuned for the request's k. Finding this many entries takes this multiple of it.
double multiple_for(const State& state, std::int64_t entries) {
  return std::max(1.0, static_cast<double>(entries) / static_cast<double>(state.request.options.k));
}

/// After a search at this multiple of the tuned effort: the multiple for a retry, or 0 if none is needed.
double next_multiple(const State& state, const Goal& goal, const Ranker& ranker, double multiple) {
  const std::int64_t found = ranker.hit_count();
  const bool is_radius = goal.k == Goal::kAll;
  if (!is_radius && found < goal.k) return kRetryFactor * multiple;
  // A radius has had enough effort once that effort would serve a top-k half as large again as its result.
  const double needed = multiple_for(state, is_radius ? found + found / 2 : found);
  if (needed == 1) return 0;
  if (const auto recall =
          state.design->fixed_recall(is_radius ? goal.radius : ranker.hits().front().distance))
    return *recall >= state.request.options.recall ? 0 : needed;
  return needed > multiple ? 2 * multiple_for(state, found) + multiple : 0;
}

/// The efforts were not tuned for queries whose neighbours lie beyond Tuning::far_distance.
void answer_far_queries_exactly(const State& state, std::span<const Query> queries, const Goal& goal,
                                std::vector<Answer>& answers) {
  if (std::isinf(state.tuning.far_distance) || state.is_exact()) return;
  std::vector<Query> far_queries;
  std::vector<Answer*> far_answers;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    const std::vector<Hit>& hits = answers[i].hits;
    const std::int64_t rank = std::min<std::int64_t>(std::ssize(hits), state.request.options.k);
    if (rank == 0 || hits[rank - 1].distance <= state.tuning.far_distance) continue;
    far_queries.push_back(queries[i]);
    far_answers.push_back(&answers[i]);
  }
  std::vector<Answer> exact = answer(state, far_queries, goal, INFINITY);
  for (std::size_t i = 0; i < exact.size(); ++i) {
    exact[i].work += far_answers[i]->work;
    exact[i].ranked += far_answers[i]->ranked;
    exact[i].was_retried = true;
    *far_answers[i] = std::move(exact[i]);
  }
}

}  // namespace

void for_each_group(const State& state, std::span<const Query> queries, const Goal& goal,
                    const std::function<void(std::span<Ranker>, std::int64_t, Candidates&)>& work) {
  const std::int64_t count = std::ssize(queries);
  const std::int64_t size =
      std::clamp<std::int64_t>(count / (2 * std::int64_t{state.workers.threads}), 1, kMostQueriesInGroup);
  share_runs(state.workers.threads, count, size, [&] {
    return [&, rankers = std::vector(size, state.ranker()), scratch = Candidates()](
               std::int64_t first, std::int64_t end) mutable {
      for (std::int64_t i = first; i < end; ++i) rankers[i - first].start(queries[i], goal);
      work(std::span(rankers).first(end - first), first, scratch);
    };
  });
}

std::vector<Answer> answer(const State& state, std::span<const Query> queries, const Goal& goal,
                           double effort) {
  const double first_multiple = goal.k == Goal::kAll ? 1 : multiple_for(state, goal.k);
  std::vector<Answer> answers(queries.size());
  const auto answer_group = [&](std::span<Ranker> rankers, std::int64_t first, Candidates& scratch) {
    const bool is_group_complete = search_segments(state, rankers, effort, first_multiple, false, scratch);
    for (std::int64_t i = 0; i < std::ssize(rankers); ++i) {
      Ranker& ranker = rankers[i];
      Answer& out = answers[first + i];
      bool is_complete = is_group_complete;
      for (double multiple = first_multiple;;) {
        out.work += ranker.work();
        out.ranked += static_cast<double>(ranker.offered());
        multiple = is_complete ? 0 : next_multiple(state, goal, ranker, multiple);
        if (multiple == 0) break;
        out.was_retried = true;
        ranker.start(queries[first + i], goal);
        is_complete = search_segments(state, {&ranker, 1}, effort, multiple, true, scratch);
      }
      out.met_crowd = ranker.has_met_crowd();
      out.hits = ranker.take_hits();
    }
  };
  for_each_group(state, queries, goal, answer_group);
  if (!std::isinf(effort) && goal.k != Goal::kAll) answer_far_queries_exactly(state, queries, goal, answers);
  return answers;
}

}  // namespace flsh::indexing
