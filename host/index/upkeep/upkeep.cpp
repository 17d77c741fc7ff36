#include "index/upkeep/upkeep.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "base/counted.hpp"
#include "index/methods/scan/scan.hpp"
#include "index/tuning/sample.hpp"
#include "index/tuning/tune.hpp"
#include "index/upkeep/review.hpp"
#include "index/upkeep/survey.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

/// An index is tuned as a whole once its entries have grown or shrunk by this factor.
constexpr std::int64_t kFactorForRetuning = 2;
/// New items absorb any earlier segment that is not this many times their size. So segments are few, and
/// each item is merged only a logarithmic number of times.
constexpr std::int64_t kSegmentRatio = 4;
/// Removed items take up candidates, so a segment is rebuilt once more than one in this many are removed.
constexpr std::int64_t kMembersForStale = 8;
/// A segment is simply swept while that costs at most this share of a tuned query.
constexpr double kShareForSweep = 0.5;
/// A review is due after one change for this many entries. Audits cannot guard a recall that falls short
/// anyway, so such an index is reviewed more often.
constexpr std::int64_t kEntriesForChange = 8;
constexpr std::int64_t kEntriesForChangeIfShort = 32;
/// While as many items change as the index holds, this many are audited.
constexpr std::int64_t kAuditsInTurnover = 1024;
// Audits add up how far each query falls short of the assured recall, less this allowance, and never let the
// sum go below 0. That is Page's cumulative sum test. It calls for a review once the sum passes the limit.
constexpr double kShortfallAllowed = 0.02;
constexpr double kShortfallLimit = 1.5;
/// The first review that audits call waits for this many changes, and each further one for twice as many. So
/// items that no review can help cause only a logarithmic number.
constexpr std::int64_t kChangesForAlarm = 32;

/// Joins the segments from `first` up to `end`, and then `added` if it is not null.
SegmentPointer merged(const State& state, std::size_t first, std::size_t end, const SegmentPointer& added) {
  if (first == end) return added;
  std::vector<const Segment*> segments;
  for (std::size_t i = first; i < end; ++i) segments.push_back(state.segments[i].segment.get());
  if (added) segments.push_back(added.get());
  return std::make_shared<const Segment>(
      merge_segments(segments, state.removed, *state.geometry, state.workers.threads));
}

/// The first ids of what may be new cohorts: the unmeasured items, the suspects, and the latest addition.
std::vector<std::int64_t> new_cohort_starts(const State& state, std::int64_t just_added) {
  const History& history = state.history;
  return {state.next_id - history.unmeasured_added, state.next_id - history.suspects,
          state.next_id - just_added};
}

State reviewed(State state, const std::vector<std::size_t>& fresh, std::int64_t just_added,
               std::int64_t alarms) {
  const std::vector<std::int64_t> starts = new_cohort_starts(state, just_added);
  state = review(std::move(state), fresh, starts);
  History& history = state.history;
  history = {.added = history.added,
             .cohort_starts = history.cohort_starts,
             .least_recall = history.least_recall,
             .tuned_work = history.tuned_work,
             .alarms = alarms};
  return state;
}

/// Merges everything and tunes it as a build would. Cohorts that differ then get a review as well.
State retuned(State state, const SegmentPointer& added) {
  std::vector<std::int64_t> starts = new_cohort_starts(state, added ? added->members() : 0);
  std::ranges::copy(state.history.cohort_starts, std::back_inserter(starts));
  std::erase_if(starts, [&](std::int64_t id) { return id <= 0 || id >= state.next_id; });
  std::ranges::sort(starts);
  starts.erase(std::unique(starts.begin(), starts.end()), starts.end());
  const SegmentPointer whole = merged(state, 0, state.segments.size(), added);
  state = tune(std::move(state), whole, [](std::string_view, double) {});
  if (starts.empty()) return state;
  if (state.is_exact()) {
    // A larger index may come to hash, and will then need to know where the items changed.
    const auto kept = std::min<std::int64_t>(std::ssize(starts), kMostCohorts - 1);
    state.history.cohort_starts.assign(starts.end() - kept, starts.end());
    return state;
  }
  State by_cohort = review(state, {}, starts);
  return by_cohort.history.cohort_starts.empty() ? state : by_cohort;
}

/// Puts a new segment in its place. Unless the index scans anyway, it is swept until it has been tuned.
void place_segment(State& state, std::size_t place, const SegmentPointer& segment,
                   std::vector<std::size_t>& fresh) {
  if (state.design->is_exhaustive() || state.request.options.recall == 1) {
    state.segments[place] = state.indexed(segment);
    return;
  }
  const DesignPointer sweep = make_sweep(state);
  state.segments[place] = open_segment(segment, sweep, build_structure(*sweep, *segment));
  if (work::of_sweep(*state.geometry, *segment) > kShareForSweep * tuned_work(state)) fresh.push_back(place);
}

/// How many audits are owed after this many changes. They come thickest just after a review, so that even a
/// small first addition to a large index is looked at.
std::int64_t audits_owed(std::int64_t changes, std::int64_t entries) {
  return static_cast<std::int64_t>(std::bit_width(static_cast<std::uint64_t>(changes))) +
         changes * kAuditsInTurnover / entries;
}

/// Once the limit is passed, later good answers do not call the review off.
void add_shortfall(History& history, double gap) {
  if (history.shortfall <= kShortfallLimit) history.shortfall = std::max(history.shortfall + gap, 0.0);
}

/// Compares searches for some items from `first_id` on with exact ones.
void audit_recall(State& state, std::int64_t first_id, std::int64_t count) {
  Survey survey = survey_of_ids(state, first_id, state.next_id, count, state.history.unmeasured);
  if (survey.queries.empty()) return;
  State exact = state;
  if (!state.is_bounded())
    exact.tuning.stretch = std::max(state.tuning.stretch, measure_stretch(state, survey));
  find_neighbors(exact, INFINITY, survey);
  const std::vector<Answer> answers = answer(state, survey.queries, tuned_goal(state), 1);
  for (std::size_t i = 0; i < answers.size(); ++i)
    add_shortfall(state.history, assured_recall(state) - kShortfallAllowed - survey.recall(i, answers[i]));
}

/// A few new items can become the neighbours of every query, as long ones do under an inner product. The
/// measured recall then says nothing, so it counts as a shortfall if older items mostly find new ones.
void audit_hubs(State& state, std::int64_t count) {
  constexpr double kUsualShare = 0.5;
  const std::int64_t first_new = state.next_id - state.history.unmeasured_added;
  const Survey older = survey_of_ids(state, 0, first_new, count, state.history.unmeasured);
  const Goal goal = tuned_goal(state);
  for (const Answer& each : answer(state, older.queries, goal, 1)) {
    const auto are_new =
        std::ranges::count_if(each.hits, [&](const Hit& hit) { return hit.id >= first_new; });
    const double share = static_cast<double>(are_new) / static_cast<double>(goal.k);
    // With a small k, a query finds only new items now and then by chance.
    if (are_new > 2) add_shortfall(state.history, std::max(share - kUsualShare, 0.0));
  }
}

/// Spot-checks some of the items just added, or after a removal any items.
void audit(State& state, std::int64_t changes, std::int64_t just_added) {
  History& history = state.history;
  const std::int64_t count =
      std::min(changes, audits_owed(history.unmeasured, state.entries()) -
                            audits_owed(history.unmeasured - changes, state.entries()));
  if (history.shortfall == 0) history.suspects = 0;
  history.suspects += just_added;
  if (count == 0) return;
  audit_recall(state, just_added > 0 ? state.next_id - just_added : 0, count);
  if (just_added > 0) audit_hubs(state, count);
}

bool needs_retuning(const State& state, const SegmentPointer& added) {
  const std::int64_t entries = state.entries() + (added ? added->entries() : 0);
  const std::int64_t size = state.size() + (added ? added->members() : 0);
  // When the first items whose embeddings are no lower bound arrive, tuning has to measure the stretch.
  const bool loses_bound = added && state.stores_items() && state.is_bounded() && !added->is_bounded();
  return entries >= kFactorForRetuning * state.tuning.entries ||
         kFactorForRetuning * entries <= state.tuning.entries || state.history.added > size || loses_bound ||
         state.segments.empty();
}

/// Tunes the fresh segments, and measures as much as the changes have paid for.
State settled(State state, std::vector<std::size_t> fresh, std::int64_t changes, std::int64_t just_added) {
  // The largest segment gives the index its method, so it is never left to a sweep for being small. Tuning
  // it afresh may move the recall, and costs about as much as a review anyway.
  const auto largest = static_cast<std::size_t>(state.largest() - state.segments.data());
  const bool is_largest_fresh = state.largest()->design->is_exhaustive() && !state.design->is_exhaustive();
  if (is_largest_fresh && std::ranges::count(fresh, largest) == 0) fresh.push_back(largest);
  if (fresh.empty()) state.design = state.largest()->design;
  if (state.is_exact()) return state;
  const std::int64_t period = falls_short(state) ? kEntriesForChangeIfShort : kEntriesForChange;
  if (state.history.unmeasured * period >= state.entries() || state.history.is_unaudited || is_largest_fresh)
    return reviewed(std::move(state), fresh, just_added, 0);
  if (!fresh.empty()) {
    const std::vector<std::int64_t> starts = new_cohort_starts(state, 0);
    state = tune_fresh(std::move(state), fresh, starts);
  }
  audit(state, changes, just_added);
  const History& history = state.history;
  const std::int64_t waited = just_added > 0 ? history.suspects : history.unmeasured;
  if (history.shortfall <= kShortfallLimit || waited < kChangesForAlarm << history.alarms) return state;
  const std::int64_t alarms = history.alarms + 1;
  return reviewed(std::move(state), {}, just_added, alarms);
}

}  // namespace

State after_adding(State state, const SegmentPointer& added) {
  const std::int64_t count = added->members();
  state.history.added += count;
  state.history.unmeasured += count;
  state.history.unmeasured_added += count;
  if (needs_retuning(state, added)) return retuned(std::move(state), added);
  std::size_t first = state.segments.size();
  for (std::int64_t size = count; first > 0 && state.segments[first - 1].size() < kSegmentRatio * size;)
    size += state.segments[--first].size();
  const SegmentPointer last = merged(state, first, state.segments.size(), added);
  state.segments.resize(first + 1);
  std::vector<std::size_t> fresh;
  place_segment(state, first, last, fresh);
  return settled(std::move(state), std::move(fresh), count, count);
}

State after_removing(State state, std::int64_t count) {
  std::erase_if(state.segments, [](const IndexedSegment& indexed) { return indexed.size() <= 0; });
  state.history.unmeasured += count;
  if (state.segments.empty() || count == 0) return state;
  if (needs_retuning(state, nullptr)) return retuned(std::move(state), nullptr);
  std::vector<std::size_t> fresh;
  for (std::size_t i = 0; i < state.segments.size(); ++i) {
    if (state.segments[i].stale * kMembersForStale > state.segments[i].segment->members())
      place_segment(state, i, merged(state, i, i + 1, nullptr), fresh);
  }
  return settled(std::move(state), std::move(fresh), count, 0);
}

void warn_of_recall(const State& state, const Goal& goal, const WarningSink& warn) {
  const History& history = state.history;
  if (state.is_exact() || state.segments.empty()) return;
  if (history.is_unaudited && history.unmeasured * kEntriesForChangeIfShort >= state.entries()) {
    warn(
        fmt::format("an earlier flsh made about {} to this index without measuring its recall again, so "
                    "searches may find less "
                    "than it reports; the next addition or removal mends that, and so does a new build",
                    counted(history.unmeasured, "change")));
  } else if (history.tuned_work > 0 && falls_short(state)) {
    warn(
        fmt::format("since this index changed, queries like some of its items have a recall of {:.2f}, for a "
                    "target of {}; build "
                    "it again with its method and settings left open, or search exactly",
                    assured_recall(state), state.request.options.recall));
  }
  if (goal.k == Goal::kAll && goal.radius > state.tuning.far_distance) {
    warn(
        fmt::format("this index is tuned for neighbours up to {:.3g} away, so a radius of {} may miss many; "
                    "an exact search "
                    "finds them all",
                    state.tuning.far_distance, goal.radius));
  }
}

}  // namespace flsh::indexing
