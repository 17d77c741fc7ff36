#include "index/searcher.hpp"

#include <algorithm>

#include "base/parallel_for.hpp"
#include "index/methods/scan.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

bool has_fixed_effort(const Index::State& state) {
  return state.layout.method == Method::tables && !state.layout.hashes->family().can_probe;
}

/// Whether a sweep of the part would cost less than this effort, and so should take its place.
bool is_past_use(const Index::State& state, const Part& part, double effort) {
  if (state.layout.method == Method::scan) return false;
  const bool counts_probes = state.layout.method == Method::tables;
  if (counts_probes && (effort > kMostProbes || has_fixed_effort(state))) return true;
  const double step =
      counts_probes ? work::of_lookup(part.entries()) : work::of_candidate(*state.geometry, part);
  return effort * step > static_cast<double>(part.entries()) * work::of_swept(*state.geometry, part);
}

/// Where items have little structure, the candidates that a recall needs grow with the part. Buckets grow by
/// themselves, and a number that was given stays.
double growth_of(const Index::State& state, const Part& part) {
  if (state.layout.method == Method::tables || state.request.options.candidates > 0) return 1;
  return std::max(1.0, static_cast<double>(part.entries()) / static_cast<double>(state.tuning.entries));
}

/// Returns whether every entry was offered. Only a search that has come up short may give way to a sweep.
bool search_shelves(const Index::State& state, std::span<Ranker> rankers, double effort, bool may_sweep,
                    Candidates& scratch) {
  const bool is_scan = state.layout.method == Method::scan;
  bool is_complete = true;
  for (const Shelf& shelf : state.shelves) {
    if (!is_scan && (std::isinf(effort) || (may_sweep && is_past_use(state, *shelf.part, effort)))) {
      sweep(*shelf.part, rankers);
    } else {
      const double grown = std::clamp(effort * growth_of(state, *shelf.part), 1.0, 0x1p40);
      shelf.lookup->search(rankers, static_cast<std::int64_t>(grown), scratch);
      is_complete = is_complete && is_scan;
    }
  }
  return is_complete;
}

/// The multiple of the tuned effort that finding this many entries calls for.
double scale_for(const Index::State& state, std::int64_t entries) {
  return std::max(1.0, static_cast<double>(entries) / static_cast<double>(state.request.options.k));
}

/// Tables that cannot probe have no effort to raise, but their S-curve says whether they reach this far.
bool is_within_curve(const Index::State& state, double distance) {
  const double chance = state.layout.hashes->family().chance(*state.geometry, std::min(distance, 1.0));
  double in_table = 1;
  double missed = 1;
  for (std::int64_t code = 0; code < state.spec().key_size; ++code) in_table *= chance;
  for (std::int64_t table = 0; table < state.layout.tables(); ++table) missed *= 1 - in_table;
  return 1 - missed >= state.request.options.recall;
}

/// The scale of a further search, or 0 if this one will do.
double next_scale(const Index::State& state, const Goal& goal, const Ranker& ranker, double scale) {
  const std::int64_t found = ranker.hit_count();
  const bool is_radius = goal.k == Goal::kAll;
  if (!is_radius && found < goal.k) return 4 * scale;
  // A radius is searched as a k that is raised until the radius holds well under k.
  const double needed = scale_for(state, is_radius ? found + found / 2 : found);
  if (has_fixed_effort(state)) {
    return needed == 1 || is_within_curve(state, is_radius ? goal.radius : ranker.hits().front().distance)
               ? 0
               : needed;
  }
  return needed > scale ? 2 * scale_for(state, found) + scale : 0;
}

}  // namespace

void for_each_group(const Index::State& state, std::span<const Query> queries, const Goal& goal,
                    const std::function<void(std::span<Ranker>, std::int64_t, Candidates&)>& work) {
  // A sweep or a ranking of codes reads the part once for a whole group.
  const std::int64_t count = std::ssize(queries);
  const std::int64_t size =
      std::clamp<std::int64_t>(count / (2 * std::int64_t{state.workers.threads}), 1, 64);
  share_runs(state.workers.threads, count, size, [&] {
    std::vector<Ranker> own;
    own.reserve(size);
    while (std::ssize(own) < size) own.push_back(state.ranker());
    return
        [&, rankers = std::move(own), scratch = Candidates()](std::int64_t first, std::int64_t end) mutable {
          for (std::int64_t i = first; i < end; ++i) rankers[i - first].start(queries[i], goal);
          work(std::span(rankers).first(end - first), first, scratch);
        };
  });
}

std::vector<Answer> answer(const Index::State& state, std::span<const Query> queries, const Goal& goal,
                           double effort) {
  const double tuned =
      std::isinf(effort) ? effort : std::ceil(effort * static_cast<double>(state.tuning.effort));
  const double first_scale = goal.k == Goal::kAll ? 1 : scale_for(state, goal.k);
  std::vector<Answer> answers(queries.size());
  for_each_group(
      state, queries, goal, [&](std::span<Ranker> rankers, std::int64_t first, Candidates& scratch) {
        const bool is_group_complete = search_shelves(state, rankers, tuned * first_scale, false, scratch);
        for (std::int64_t i = 0; i < std::ssize(rankers); ++i) {
          Ranker& ranker = rankers[i];
          Answer& out = answers[first + i];
          bool is_complete = is_group_complete;
          for (double scale = first_scale; !is_complete;) {
            scale = next_scale(state, goal, ranker, scale);
            if (scale == 0) break;
            out.count(ranker);
            ranker.start(queries[first + i], goal);
            is_complete = search_shelves(state, {&ranker, 1}, tuned * scale, true, scratch);
          }
          out.count(ranker);
          out.hits = ranker.take_hits();
        }
      });
  return answers;
}

}  // namespace flsh::indexing
