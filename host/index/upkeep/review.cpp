#include "index/upkeep/review.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "index/methods/scan/scan.hpp"
#include "index/tuning/sample.hpp"
#include "index/tuning/tune.hpp"
#include "index/upkeep/survey.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

/// A design stays while it needs at most this many times the work that the index was tuned to.
constexpr double kToleratedWork = 2;
/// A cohort has few queries, so it is held to a smaller margin than the whole sample.
constexpr double kCohortErrors = 1;

/// For the place of each segment under review: a state of that segment alone, indexed by the scan.
using Scans = std::map<std::size_t, State>;

State state_of_segment(State state, std::size_t place) {
  state.segments = {IndexedSegment(state.segments[place])};
  return state;
}

Scans scans_of(State state, const std::vector<std::size_t>& places) {
  state.tuning.far_distance = INFINITY;
  Scans scans;
  for (const std::size_t place : places) {
    State scan = tune_scan(state, state.segments[place].segment);
    scan.segments.front().stale = state.segments[place].stale;
    scans.emplace(place, std::move(scan));
  }
  return scans;
}

/// The state in which to look for true neighbours.
State with_scans(State state, const Scans& scans) {
  for (const auto& [place, scan] : scans) state.segments[place] = for_many_queries(scan).segments.front();
  state.tuning.far_distance = INFINITY;
  return state;
}

/// What one segment owes to a survey. It may miss neighbours in proportion to those that it holds, so that
/// the misses of all segments add up to what the target allows.
Sample share_of(const State& state, std::size_t place, const Survey& survey) {
  // This share of the allowed misses is split equally among the segments. Without it, a segment that holds
  // only a few of the neighbours could not miss any.
  constexpr double kEvenShare = 0.1;
  const State alone = state_of_segment(state, place);
  Sample sample = {survey.queries, tuned_goal(state), {}, {}, {}, {}};
  std::vector<std::int64_t> held;
  for (std::size_t i = 0; i < survey.queries.size(); ++i) {
    std::vector<std::int64_t> entries;
    for (const Hit& hit : survey.neighbors[i]) {
      if (hit.segment == &alone.only_segment()) entries.push_back(hit.entry);
    }
    held.push_back(std::ssize(entries));
    if (survey.kth_distance(i) > state.tuning.far_distance) entries.clear();
    sample.kth_distances.push_back(survey.kth_distance(i));
    sample.owed.push_back(std::ssize(entries));
    std::ranges::copy(hashed_distances(alone, survey.queries[i], entries), std::back_inserter(sample.near));
  }
  const auto add_quota = [&](std::size_t first, std::size_t end, double standard_errors) {
    const double share = std::accumulate(&held[first], held.data() + end, 0.0) /
                         (static_cast<double>(end - first) * static_cast<double>(sample.goal.k));
    const double of_misses =
        (1 - kEvenShare) * share + kEvenShare / static_cast<double>(state.segments.size());
    sample.quotas.push_back(
        {first, end, standard_errors, 1 - (1 - state.request.options.recall) * of_misses});
  };
  add_quota(0, survey.queries.size(), kStandardErrors);
  for (const Survey::Cohort& cohort : survey.cohorts) add_quota(cohort.first, cohort.end, kCohortErrors);
  return sample;
}

/// One way to search a segment, and how it did.
struct Trial {
  IndexedSegment indexed;
  bool meets_quotas;
  double work;

  bool beats(const Trial& other) const {
    return meets_quotas != other.meets_quotas ? meets_quotas : meets_quotas && work < other.work;
  }
};

/// The mean work that the state's one segment adds to a query, from some of the sample's.
double work_in_segment(const State& alone, const Sample& sample) {
  constexpr std::size_t kQueries = 64;
  const IndexedSegment& indexed = alone.segments.front();
  Ranker ranker = alone.ranker();
  Candidates scratch;
  double total = 0;
  double count = 0;
  for (std::size_t i = 0; i < sample.queries.size(); i += sample.queries.size() / kQueries + 1, ++count) {
    ranker.start(sample.queries[i], {sample.goal.k, with_ties(sample.kth_distances[i]), sample.goal.stretch});
    indexed.searcher->search({&ranker, 1}, indexed.effort, scratch);
    total += ranker.work();
  }
  return total / count;
}

/// Tries the design that the segment has, or the index's if it is fresh. If that falls short or has become
/// slow, it tries designs made for this segment's own neighbours, and under `auto` the scan.
IndexedSegment tune_segment(const State& state, std::size_t place, const State& scan, const Survey& survey) {
  // Fewer distances than this are too few to choose a width from.
  constexpr std::size_t kLeastToPropose = 32;
  const Sample sample = share_of(state, place, survey);
  const bool may_scan = state.request.options.method == Method::automatic;
  const double scan_work = may_scan ? work_in_segment(scan, sample) / kScanAdvantage : INFINITY;
  const auto try_out = [&](State alone) {
    const bool meets_quotas = tune_effort(alone, sample, scan_work);
    return Trial{alone.segments.front(), meets_quotas, meets_quotas ? work_in_segment(alone, sample) : 0};
  };
  const State alone = state_of_segment(state, place);
  const bool is_fresh = alone.segments.front().design->is_exhaustive();
  Trial best = try_out(is_fresh ? alone.with_design(state.design) : alone);
  // If the last review kept a slow design, it had found no better one. So other designs are tried again only
  // once this one has become slower still.
  const double tolerated = std::max(kToleratedWork * tuned_work(state), is_fresh ? 0 : state.tuning.work);
  const auto is_good = [&] { return best.meets_quotas && best.work <= tolerated; };
  const auto try_method = [&](const SearchMethod& method) {
    for (int attempt = 0; const DesignPointer design = method.propose(scan, sample, attempt); ++attempt) {
      Trial own = try_out(alone.with_design(design));
      if (own.beats(best)) best = std::move(own);
      if (best.meets_quotas || may_scan) break;
    }
  };
  if (!falls_short(state) && sample.near.size() >= kLeastToPropose) {
    for (const Method method :
         may_scan ? rivals_of_scan(scan, scan_work) : std::vector{state.request.options.method}) {
      if (!is_good()) try_method(method_of(method));
    }
  }
  return may_scan && !(best.meets_quotas && best.work < scan_work) ? scan.segments.front() : best.indexed;
}

State with_segments_tuned(const State& state, const Scans& scans, const Survey& survey) {
  State tuned = state;
  for (const auto& [place, scan] : scans) tuned.segments[place] = tune_segment(state, place, scan, survey);
  tuned.design = tuned.largest()->design;
  return tuned;
}

/// Searches for the survey's queries, and records their recall, their work and the cohorts that they show.
void measure_cohorts(State& state, const Survey& survey) {
  const std::vector<Answer> answers = answer(state, survey.queries, tuned_goal(state), 1);
  std::vector<double> recalls;
  double missed = 0;
  double work = 0;
  double ranked = 0;
  for (std::size_t i = 0; i < answers.size(); ++i) {
    recalls.push_back(survey.recall(i, answers[i]));
    missed += survey.weights[i] * (1 - recalls[i]);
    work += survey.weights[i] * answers[i].work;
    ranked += survey.weights[i] * answers[i].ranked;
  }
  state.tuning.queries = std::ssize(answers);
  state.tuning.recall = std::max(1 - missed, 0.0);
  state.tuning.work = std::round(work);
  state.tuning.ranked = std::round(ranked);
  state.history.least_recall = 1;
  for (const Survey::Cohort& cohort : survey.cohorts) {
    const double sum = std::accumulate(&recalls[cohort.first], recalls.data() + cohort.end, 0.0);
    state.history.least_recall =
        std::min(state.history.least_recall, sum / static_cast<double>(cohort.end - cohort.first));
  }
  state.history.cohort_starts = distinct_cohorts(survey, recalls);
}

/// The share of ordinary queries that may be searched exactly. It is chosen so that those exact searches add
/// at most a quarter to the mean work of a query.
double affordable_share(const State& state) {
  constexpr double kShareOfWork = 0.25;
  constexpr double kMostShare = 0.05;
  double sweep_work = 0;
  for (const IndexedSegment& indexed : state.segments)
    sweep_work += work::of_sweep(*state.geometry, *indexed.segment);
  return std::min(kShareOfWork * tuned_work(state) / sweep_work, kMostShare);
}

std::vector<std::int64_t> with_known_starts(const State& state, std::vector<std::int64_t> starts) {
  std::ranges::copy(state.history.cohort_starts, std::back_inserter(starts));
  return starts;
}

}  // namespace

double assured_recall(const State& state) {
  return std::min({state.request.options.recall, state.tuning.recall, state.history.least_recall});
}

bool falls_short(const State& state) {
  // A smaller gap than this may be the sample's chance.
  constexpr double kNoise = 0.02;
  return assured_recall(state) < state.request.options.recall - kNoise;
}

State review(State state, const std::vector<std::size_t>& fresh,
             const std::vector<std::int64_t>& new_starts) {
  std::vector<std::size_t> places = fresh;
  for (std::size_t i = 0; i < state.segments.size(); ++i) {
    if (!state.segments[i].design->is_exhaustive()) places.push_back(i);
  }
  const Scans scans = scans_of(state, places);
  Survey survey = survey_cohorts(state, with_known_starts(state, new_starts), kSampleQueries);
  if (survey.queries.empty()) return state;
  State exact = with_scans(state, scans);
  state.tuning.stretch = exact.tuning.stretch = measure_stretch(exact, survey);
  find_neighbors(exact, INFINITY, survey);
  state.history.tuned_work = tuned_work(state);

  const auto tune_up_to = [&](double distance) {
    state.tuning.far_distance = distance;
    State tuned = with_segments_tuned(state, scans, survey);
    measure_cohorts(tuned, survey);
    return tuned;
  };
  State plain = tune_up_to(INFINITY);
  // A user who fixes the effort wants queries to cost what it says, so none is searched exactly.
  const IndexOptions& asked = state.request.options;
  const bool is_good = !falls_short(plain) && plain.tuning.work <= kToleratedWork * tuned_work(state);
  if (is_good || scans.empty() || asked.candidates > 0 || asked.probes > 0) return plain;
  const double distance = far_distance(survey, affordable_share(state));
  if (std::isinf(distance)) return plain;
  State split = tune_up_to(distance);
  const bool is_better = !falls_short(split) && (falls_short(plain) || split.tuning.work < plain.tuning.work);
  return is_better ? split : plain;
}

State tune_fresh(State state, const std::vector<std::size_t>& fresh,
                 const std::vector<std::int64_t>& new_starts) {
  const Scans scans = scans_of(state, fresh);
  Survey survey = survey_cohorts(state, with_known_starts(state, new_starts), kSampleQueries / 2);
  if (survey.queries.empty()) return state;
  // The other segments are searched as usual, so they may miss a true neighbour. A farther item then takes
  // its place. That is safe, since it can only give the fresh segments more to find.
  find_neighbors(with_scans(state, scans), 1, survey);
  return with_segments_tuned(state, scans, survey);
}

}  // namespace flsh::indexing
