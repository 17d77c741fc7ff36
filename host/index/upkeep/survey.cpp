#include "index/upkeep/survey.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "index/tuning/sample.hpp"

namespace flsh::indexing {
namespace {

/// The entries whose first ids lie in a range. They are one run in each segment.
class EntriesOfIds {
 public:
  EntriesOfIds(const State& state, std::int64_t first_id, std::int64_t end_id) : state_(state) {
    for (const IndexedSegment& indexed : state.segments) {
      const Segment& segment = *indexed.segment;
      const std::int64_t first = entries_before(segment, first_id);
      runs_.push_back({&segment, first, entries_before(segment, end_id) - first});
      size_ += runs_.back().count;
    }
  }

  std::int64_t size() const { return size_; }

  /// Draws up to `count` of them. Those that were removed are passed over, so the weights count the rest.
  void draw(std::int64_t count, std::int64_t salt, Survey& survey) const {
    count = std::min(count, size_);
    for (std::int64_t i = 0; i < count; ++i) {
      std::int64_t place = spread_entry(i, count, size_, salt);
      auto run = runs_.begin();
      for (; place >= run->count; ++run) place -= run->count;
      bool is_present = false;
      run->segment->for_each_id(run->first + place, state_.removed, [&](std::int64_t) {
        is_present = true;
        return false;
      });
      if (!is_present) continue;
      survey.queries.push_back(query_without_itself(state_, *run->segment, run->first + place));
      survey.weights.push_back(static_cast<double>(size_) / static_cast<double>(count));
    }
  }

 private:
  struct Run {
    const Segment* segment;
    std::int64_t first;
    std::int64_t count;
  };

  static std::int64_t entries_before(const Segment& segment, std::int64_t id) {
    std::int64_t low = 0;
    for (std::int64_t high = segment.entries(); low < high;) {
      const std::int64_t middle = std::midpoint(low, high);
      if (segment.first_id_of(middle) < id) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  const State& state_;
  std::vector<Run> runs_;
  std::int64_t size_ = 0;
};

std::int64_t size_of_cohort(const Survey::Cohort& cohort) {
  return static_cast<std::int64_t>(cohort.end - cohort.first);
}

double weight_of(const Survey& survey, const Survey::Cohort& cohort) {
  return std::accumulate(&survey.weights[cohort.first], survey.weights.data() + cohort.end, 0.0);
}

void normalize_weights(Survey& survey) {
  const double total = std::accumulate(survey.weights.begin(), survey.weights.end(), 0.0);
  for (double& weight : survey.weights) weight /= total;
}

/// How unlike two cohorts are, in their neighbours' distances or in their recall. Below 1 they are alike.
double unlikeness(const Survey& survey, const std::vector<double>& recalls, const Survey::Cohort& a,
                  const Survey::Cohort& b) {
  // Among like cohorts, a query of one has the farther k-th neighbour half the time, give or take this.
  constexpr double kRankTolerance = 0.15;
  // Their recalls differ by no more than this much and this many standard errors.
  constexpr double kRecallTolerance = 0.005;
  constexpr double kRecallErrors = 2.5;
  double farther = 0;
  for (std::size_t i = a.first; i < a.end; ++i) {
    for (std::size_t j = b.first; j < b.end; ++j) {
      const double own = survey.kth_distance(i);
      farther += own == survey.kth_distance(j) ? 0.5 : own > survey.kth_distance(j) ? 1 : 0;
    }
  }
  farther /= static_cast<double>(size_of_cohort(a) * size_of_cohort(b));
  double gap = 0;
  double variance = 0;
  for (const Survey::Cohort* cohort : {&a, &b}) {
    const std::span own = std::span(recalls).subspan(cohort->first, cohort->end - cohort->first);
    const auto count = static_cast<double>(own.size());
    const double mean = std::accumulate(own.begin(), own.end(), 0.0) / count;
    for (const double recall : own) variance += (recall - mean) * (recall - mean) / (count * count);
    gap = mean - gap;
  }
  return std::max(std::abs(farther - 0.5) / kRankTolerance,
                  std::abs(gap) / (kRecallTolerance + kRecallErrors * std::sqrt(variance)));
}

/// The k-th distance that this share of a cohort's queries pass.
double distance_passed_by(const Survey& survey, const Survey::Cohort& cohort, double share) {
  std::vector<double> distances;
  for (std::size_t i = cohort.first; i < cohort.end; ++i) distances.push_back(survey.kth_distance(i));
  std::ranges::sort(distances, std::greater());
  return distances[static_cast<std::size_t>(share * static_cast<double>(distances.size()))];
}

}  // namespace

double Survey::kth_distance(std::size_t query) const {
  return neighbors[query].empty() ? INFINITY : neighbors[query].back().distance;
}

double Survey::recall(std::size_t query, const Answer& answer) const {
  const std::int64_t wanted = std::ssize(neighbors[query]);
  const double farthest = with_ties(kth_distance(query));
  const auto found =
      std::ranges::count_if(answer.hits, [&](const Hit& hit) { return hit.distance <= farthest; });
  return found >= wanted ? 1 : static_cast<double>(found) / static_cast<double>(wanted);
}

Survey survey_of_ids(const State& state, std::int64_t first_id, std::int64_t end_id, std::int64_t count,
                     std::int64_t salt) {
  Survey survey;
  EntriesOfIds(state, first_id, end_id).draw(count, salt, survey);
  if (!survey.queries.empty()) survey.cohorts = {{first_id, 0, survey.queries.size()}};
  normalize_weights(survey);
  return survey;
}

Survey survey_cohorts(const State& state, std::vector<std::int64_t> starts, std::int64_t count) {
  // However small a cohort is, it gets one in this many of the queries.
  constexpr std::int64_t kCohortsWorth = 4;
  starts.insert(starts.end(), {0, state.next_id});
  std::ranges::sort(starts);
  const std::int64_t all = EntriesOfIds(state, 0, state.next_id).size();
  Survey survey;
  for (std::size_t i = 0; i + 1 < starts.size(); ++i) {
    const EntriesOfIds entries(state, starts[i], starts[i + 1]);
    Survey::Cohort cohort = {starts[i], survey.queries.size(), 0};
    entries.draw(std::max(count / kCohortsWorth, count * entries.size() / all), state.next_id, survey);
    cohort.end = survey.queries.size();
    if (survey.cohorts.empty() ||
        std::min(size_of_cohort(cohort), size_of_cohort(survey.cohorts.back())) >= kLeastInCohort) {
      survey.cohorts.push_back(cohort);
    } else {
      survey.cohorts.back().end = cohort.end;
    }
  }
  normalize_weights(survey);
  return survey;
}

double measure_stretch(const State& state, const Survey& survey) {
  constexpr std::size_t kQueriesOfCohort = 64;
  double stretch = 1;
  for (const Survey::Cohort& cohort : survey.cohorts) {
    std::vector<Query> queries;
    const std::size_t step = (cohort.end - cohort.first) / kQueriesOfCohort + 1;
    for (std::size_t i = cohort.first; i < cohort.end; i += step) queries.push_back(survey.queries[i]);
    stretch = std::max(stretch, measure_stretch(state, queries));
  }
  return stretch;
}

void find_neighbors(const State& state, double effort, Survey& survey) {
  Goal goal = tuned_goal(state);
  if (goal.stretch != 1) goal.stretch *= kExtraStretch;
  survey.neighbors.clear();
  for (Answer& each : answer(state, survey.queries, goal, effort))
    survey.neighbors.push_back(std::move(each.hits));
}

std::vector<std::int64_t> distinct_cohorts(const Survey& survey, const std::vector<double>& recalls) {
  std::vector<Survey::Cohort> cohorts = survey.cohorts;
  while (cohorts.size() > 1) {
    std::vector<double> gaps;
    for (std::size_t i = 1; i < cohorts.size(); ++i)
      gaps.push_back(unlikeness(survey, recalls, cohorts[i - 1], cohorts[i]));
    const std::int64_t likest = std::ranges::min_element(gaps) - gaps.begin();
    if (gaps[likest] >= 1 && cohorts.size() <= kMostCohorts) break;
    cohorts[likest].end = cohorts[likest + 1].end;
    cohorts.erase(cohorts.begin() + likest + 1);
  }
  std::vector<std::int64_t> starts;
  for (std::size_t i = 1; i < cohorts.size(); ++i) starts.push_back(cohorts[i].first_id);
  return starts;
}

double far_distance(const Survey& survey, double seldom) {
  const Survey::Cohort& largest = *std::ranges::max_element(
      survey.cohorts, {}, [&](const Survey::Cohort& cohort) { return weight_of(survey, cohort); });
  const double distance = distance_passed_by(survey, largest, seldom);
  const auto is_far = [&](const Survey::Cohort& cohort) {
    return distance_passed_by(survey, cohort, 0.5) > distance;
  };
  return std::ranges::any_of(survey.cohorts, is_far) ? distance : INFINITY;
}

}  // namespace flsh::indexing
