#pragma once

// Measuring an index of any number of segments, cohort by cohort.
//
// A cohort is a run of ids whose items behave alike as queries. Items that arrive later may be unlike the
// earlier ones, and a recall that is right on average could hide that they are served badly. So each cohort
// is sampled, and has to meet the target by itself.

#include <cstdint>
#include <vector>

#include "index/search.hpp"

namespace flsh::indexing {

/// Fewer queries than this say too little about a cohort, so it is joined to its neighbour.
inline constexpr std::int64_t kLeastInCohort = 24;
inline constexpr std::size_t kMostCohorts = 8;

/// Items of the index as queries, with their true neighbours.
struct Survey {
  struct Cohort {
    std::int64_t first_id;
    /// Its run of `queries`.
    std::size_t first;
    std::size_t end;
  };

  std::vector<Cohort> cohorts;
  std::vector<Query> queries;
  /// The share of the index's entries that each query stands for.
  std::vector<double> weights;
  /// For each query, nearest first. See find_neighbors().
  std::vector<std::vector<Hit>> neighbors;

  /// The distance of a query's last true neighbour; infinite if it has none.
  double kth_distance(std::size_t query) const;

  /// The share of a query's true neighbours that an answer holds.
  double recall(std::size_t query, const Answer& answer) const;
};

/// Up to `count` queries from all over the entries whose first ids are in a range, as one cohort. Another
/// `salt` gives other queries.
Survey survey_of_ids(const State& state, std::int64_t first_id, std::int64_t end_id, std::int64_t count,
                     std::int64_t salt);

/// About `count` queries from the whole index, and more where a cohort would get too few. `starts` are the
/// first ids of the cohorts, in any order.
Survey survey_cohorts(const State& state, std::vector<std::int64_t> starts, std::int64_t count);

/// The largest stretch that any cohort needs; see measure_stretch().
double measure_stretch(const State& state, const Survey& survey);

/// Fills in the neighbours by searching at this multiple of the tuned effort. Infinity gives the true ones.
void find_neighbors(const State& state, double effort, Survey& survey);

/// Joins neighbouring cohorts that are alike, given each query's recall. Returns the first ids of those that
/// remain, but for the first cohort's.
std::vector<std::int64_t> distinct_cohorts(const Survey& survey, const std::vector<double>& recalls);

/// A distance that the k-th neighbours of the largest cohort seldom pass, and those of another mostly do; or
/// infinity if no cohort lies so far out. Hashing serves far neighbours worst. So it can be less work to
/// search such queries exactly than to raise the effort of all queries. `seldom` is a share of the queries.
double far_distance(const Survey& survey, double seldom);

}  // namespace flsh::indexing
