#include "index/tuning/sample.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "base/parallel_for.hpp"

namespace flsh::indexing {
namespace {

/// For each query, the effort at which it finds each of its true neighbours.
struct Arrivals {
  std::vector<std::vector<std::int64_t>> efforts;
  /// If not, a searcher could say only that its hits had come by the effort that it was given.
  std::atomic<bool> are_exact = true;
};

/// Ranks the candidates, and notes the effort at which each hit among them was generated.
void note_arrivals(const Segment& segment, const Candidates& candidates, std::int64_t k, Ranker& ranker,
                   std::vector<std::int64_t>& efforts) {
  const std::vector<std::uint32_t>& entries = candidates.entries;
  // Candidates are offered a few at a time, so that among many ties the earliest are the hits.
  constexpr std::size_t kAtOnce = 64;
  std::size_t offered = 0;
  while (offered < entries.size() && ranker.hit_count() < k) {
    const std::span next = std::span(entries).subspan(offered, std::min(kAtOnce, entries.size() - offered));
    ranker.offer(segment, next);
    offered += next.size();
  }
  const std::vector<std::int64_t>& sizes = candidates.size_after_step;
  const auto effort_for = [&](std::int64_t place) {
    return 1 + (sizes.empty() ? place : std::ranges::upper_bound(sizes, place) - sizes.begin());
  };
  // The search of a crowd finds its hits all at once, whether they are candidates or not.
  if (ranker.has_met_crowd() && offered > 0)
    return efforts.resize(ranker.hit_count(), effort_for(static_cast<std::int64_t>(offered) - 1));
  for (const Hit& hit : ranker.hits()) {
    if (!candidates.has(static_cast<std::uint32_t>(hit.entry)) || std::ssize(efforts) == k) continue;
    efforts.push_back(effort_for(std::find(entries.begin(), entries.end(), hit.entry) - entries.begin()));
  }
}

/// Searches for the sample's queries at one effort, with radii that only true neighbours lie within.
void find_arrivals(const State& state, const Sample& sample, std::int64_t effort, Arrivals& arrivals) {
  arrivals.efforts.assign(sample.queries.size(), {});
  std::vector<std::size_t> owing;
  std::vector<Query> queries;
  for (std::size_t i = 0; i < sample.queries.size(); ++i) {
    if (sample.owed[i] == 0) continue;
    owing.push_back(i);
    queries.push_back(sample.queries[i]);
  }
  const auto search_group = [&](std::span<Ranker> rankers, std::int64_t first, Candidates& candidates) {
    for (std::int64_t i = 0; i < std::ssize(rankers); ++i) {
      rankers[i].start(queries[first + i], {sample.goal.k, with_ties(sample.kth_distances[owing[first + i]]),
                                            sample.goal.stretch});
    }
    const auto search_partition = [&](const Searcher& searcher, std::span<Ranker> served) {
      const std::size_t* own = &owing[first + (served.data() - rankers.data())];
      if (const auto* generator = dynamic_cast<const CandidateGenerator*>(&searcher)) {
        return generator->generate(served, effort, candidates, [&](std::size_t i) {
          note_arrivals(state.only_segment(), candidates, sample.owed[own[i]], served[i],
                        arrivals.efforts[own[i]]);
        });
      }
      searcher.search(served, effort, candidates);
      for (std::size_t i = 0; i < served.size(); ++i)
        arrivals.efforts[own[i]].resize(served[i].hit_count(), effort);
      arrivals.are_exact = false;
    };
    state.segments.front().searcher->for_each_partition(rankers, search_partition);
  };
  for_each_group(state, queries, sample.goal, search_group);
}

bool meets(const Quota& quota, const Sample& sample, const Arrivals& arrivals, std::int64_t effort) {
  const std::int64_t k = sample.goal.k;
  double sum = 0;
  double squares = 0;
  for (std::size_t i = quota.first; i < quota.end; ++i) {
    const auto found =
        std::ranges::count_if(arrivals.efforts[i], [&](std::int64_t at) { return at <= effort; });
    const std::int64_t missed = std::max<std::int64_t>(sample.owed[i] - found, 0);
    const double recall = static_cast<double>(k - missed) / static_cast<double>(k);
    sum += recall;
    squares += recall * recall;
  }
  const auto count = static_cast<double>(quota.end - quota.first);
  const double mean = sum / count;
  return mean - quota.standard_errors * std::sqrt(std::max(squares / count - mean * mean, 0.0) / count) >=
         quota.recall;
}

}  // namespace

std::int64_t spread_entry(std::int64_t i, std::int64_t count, std::int64_t all, std::int64_t salt) {
  const std::int64_t first = i * all / count;
  const auto share = static_cast<std::uint64_t>((i + 1) * all / count - first);
  const std::uint64_t mixed = static_cast<std::uint64_t>(i * 1021 + salt) * 0x9e3779b97f4a7c15U;
  return first + static_cast<std::int64_t>((mixed >> 32) % share);
}

std::vector<double> hashed_distances(const State& state, const Query& query,
                                     const std::vector<std::int64_t>& entries) {
  const Segment& segment = state.only_segment();
  if (state.geometry->kind() != Geometry::Kind::sets) {
    std::vector<const float*> points(entries.size());
    for (std::size_t i = 0; i < entries.size(); ++i) points[i] = segment.point(entries[i]);
    return state.geometry->hashed_distances(query.point, points);
  }
  std::vector<double> distances(entries.size());
  TrueDistance from_query(state.embedder.spec(), *state.distance);
  from_query.start(*query.batch, query.row);
  for (std::size_t i = 0; i < entries.size(); ++i) distances[i] = from_query.to(segment.item(entries[i]));
  return distances;
}

Query query_without_itself(const State& state, const Segment& segment, std::int64_t entry) {
  Query query = state.query_of(segment, entry);
  query.left_out_entry = entry;
  query.left_out_segment = &segment;
  return query;
}

std::vector<Query> sample_queries(const State& state, std::int64_t most) {
  const Segment& segment = state.only_segment();
  const std::int64_t count = std::min(most, segment.entries());
  std::vector<Query> queries;
  for (std::int64_t i = 0; i < count; ++i) {
    const std::int64_t entry = spread_entry(i, count, segment.entries(), 0);
    queries.push_back(query_without_itself(state, segment, entry));
  }
  return queries;
}

Goal tuned_goal(const State& state) {
  return {.k = std::clamp<std::int64_t>(state.entries() - 1, 1, state.request.options.k),
          .stretch = state.is_bounded() ? 1 : state.tuning.stretch};
}

double measure_stretch(const State& state, const std::vector<Query>& queries) {
  // Leaves room for queries that are unlike the items, which nothing here can measure.
  constexpr double kMargin = 1.1;
  // The neighbours are found with a generous stretch, and one ratio in this many is dropped as an outlier.
  constexpr double kTrialStretch = 1.5;
  constexpr std::size_t kRatiosForOutlier = 200;
  if (state.is_bounded()) return kMargin;
  const Goal goal = {.k = std::min(state.request.options.k, state.size()), .stretch = kTrialStretch};
  const std::vector<Answer> answers = answer(state, queries, goal, INFINITY);
  std::vector<double> ratios = {kMargin};
  for (std::size_t i = 0; i < queries.size(); ++i) {
    std::optional<double> query_term = state.geometry->is_divergence() ? std::nullopt : std::optional(0.0);
    for (const Hit& hit : answers[i].hits) {
      const double embedded = state.geometry->distance(queries[i].point, hit.segment->point(hit.entry));
      if (!query_term) query_term = hit.distance - embedded;
      if (hit.distance != 0)
        ratios.push_back(1 + (embedded + *query_term - hit.distance) / std::abs(hit.distance));
    }
  }
  std::ranges::sort(ratios);
  return std::max(kMargin, kMargin * ratios[ratios.size() - 1 - ratios.size() / kRatiosForOutlier]);
}

Sample find_truth(const State& state, std::vector<Query> queries) {
  Sample sample = {std::move(queries), tuned_goal(state), {}, {}, {}, {}};
  sample.owed.assign(sample.queries.size(), sample.goal.k);
  sample.quotas = {{0, sample.queries.size(), kStandardErrors, state.request.options.recall}};
  Goal wider = sample.goal;
  if (wider.stretch != 1) wider.stretch *= kExtraStretch;
  const std::vector<Answer> answers = answer(state, sample.queries, wider, INFINITY);
  for (std::size_t i = 0; i < answers.size(); ++i) {
    sample.kth_distances.push_back(answers[i].hits.back().distance);
    std::vector<std::int64_t> entries;
    for (const Hit& hit : answers[i].hits) entries.push_back(hit.entry);
    std::ranges::copy(hashed_distances(state, sample.queries[i], entries), std::back_inserter(sample.near));
  }
  return sample;
}

std::vector<double> far_distances(const State& state, const Sample& sample) {
  // Each distance of two sets costs a merge, so a query takes fewer of those.
  const std::int64_t all = state.only_segment().entries();
  const std::int64_t others = std::min<std::int64_t>(all, state.only_segment().mean_tokens() > 0 ? 64 : 512);
  std::vector<double> distances(sample.queries.size() * others);
  parallel_for(state.workers.threads, std::ssize(sample.queries), 8, [&](std::int64_t query) {
    std::vector<std::int64_t> entries(others);
    for (std::int64_t i = 0; i < others; ++i) entries[i] = spread_entry(i, others, all, query + 1);
    std::ranges::copy(hashed_distances(state, sample.queries[query], entries), &distances[query * others]);
  });
  return distances;
}

double recall_of(const Sample& sample, const std::vector<Answer>& answers) {
  std::int64_t found = 0;
  for (std::size_t i = 0; i < answers.size(); ++i) {
    for (const Hit& hit : answers[i].hits)
      found += hit.distance <= with_ties(sample.kth_distances[i]) ? 1 : 0;
  }
  return static_cast<double>(found) / static_cast<double>(sample.goal.k * std::ssize(answers));
}

double mean_of(const std::vector<Answer>& answers, double Answer::*figure) {
  double total = 0;
  for (const Answer& each : answers) total += each.*figure;
  return std::round(total / static_cast<double>(answers.size()));
}

std::optional<std::int64_t> least_effort(const State& state, const Sample& sample, std::int64_t least,
                                         std::int64_t most) {
  Arrivals arrivals;
  const auto is_enough = [&](std::int64_t effort, bool must_search) {
    if (must_search) find_arrivals(state, sample, effort, arrivals);
    return std::ranges::all_of(sample.quotas,
                               [&](const Quota& quota) { return meets(quota, sample, arrivals, effort); });
  };
  // The effort grows until it is enough, and then bisection narrows it down. A segment that was tuned before
  // most likely needs about what it has.
  const std::int64_t present = state.segments.front().effort;
  std::int64_t enough = std::min(std::max(8 * least, present + present / 4), most);
  for (; !is_enough(enough, true); enough = std::min(3 * enough, most)) {
    if (enough == most) return std::nullopt;
  }
  while (least < enough) {
    const std::int64_t middle = std::midpoint(least, enough);
    if (is_enough(middle, !arrivals.are_exact)) {
      enough = middle;
    } else {
      least = middle + 1;
    }
  }
  return enough;
}

bool tune_effort(State& state, const Sample& sample, double most_work) {
  IndexedSegment& indexed = state.segments.front();
  const EffortScale scale = indexed.design->effort_scale(state, *indexed.segment);
  if (scale.given > 0 || sample.queries.empty()) {
    indexed.effort = scale.given > 0 ? scale.given : scale.least;
    return sample.queries.empty() || least_effort(state, sample, scale.given, scale.given).has_value();
  }
  const auto most =
      static_cast<std::int64_t>(std::min(static_cast<double>(scale.most), most_work / scale.unit_work + 1));
  const std::optional<std::int64_t> enough = least_effort(state, sample, scale.least, most);
  indexed.effort = std::max(scale.least, enough.value_or(most));
  return enough.has_value();
}

}  // namespace flsh::indexing
