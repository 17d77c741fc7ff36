#pragma once

// Measuring an index of one segment, with some of its own entries as the queries.

#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "index/search.hpp"

namespace flsh::indexing {

/// The recall that a run of a sample's queries must reach, after some standard errors are taken off.
struct Quota {
  std::size_t first;
  std::size_t end;
  double standard_errors;
  double recall;
};

/// A whole sample must meet its target with this many standard errors to spare.
inline constexpr double kStandardErrors = 2;
/// With this many queries, the standard error of a recall near 0.95 is about 0.005.
inline constexpr std::int64_t kSampleQueries = 512;
/// The truth is sought with this many times the stretch of searches, or they could not be seen to miss it.
inline constexpr double kExtraStretch = 1.25;
/// The scan misses nothing and is the smallest, so it wins unless it needs this many times a rival's work.
inline constexpr double kScanAdvantage = 1.25;

/// Queries, and what is known of their true neighbours. It is empty if the segment has only one entry.
struct Sample {
  std::vector<Query> queries;
  Goal goal;
  /// For each query, the true distance of its k-th neighbour.
  std::vector<double> kth_distances;
  /// From every query to each of its neighbours, by Geometry::hashed_distances().
  std::vector<double> near;
  /// For each query, how many of its true neighbours the segment has to find. Other segments hold the rest.
  std::vector<std::int64_t> owed;
  std::vector<Quota> quotas;
};

/// Picks entry `i` of `count` from its own equal share of `all` entries. Its place within that share is a
/// hash of `i` and `salt`, so that periodic data is seen in every phase.
std::int64_t spread_entry(std::int64_t i, std::int64_t count, std::int64_t all, std::int64_t salt);

/// An entry as a query that cannot find itself.
Query query_without_itself(const State& state, const Segment& segment, std::int64_t entry);

/// Geometry::hashed_distances(). The points of sets are only sizes, so sets give their true distances.
std::vector<double> hashed_distances(const State& state, const Query& query,
                                     const std::vector<std::int64_t>& entries);

/// Widens a distance so that it takes in those that differ only by rounding.
inline double with_ties(double distance) { return distance + 1e-12 * std::abs(distance); }

/// Up to `most` entries from all over the segment, each as a query that cannot find itself.
std::vector<Query> sample_queries(const State& state, std::int64_t most);

/// The top-k that the index is tuned for.
Goal tuned_goal(const State& state);

/// Measures Goal::stretch: the factor by which embedded distances may exceed true ones among near items.
double measure_stretch(const State& state, const std::vector<Query>& queries);

/// Finds the queries' true neighbours by exact search. The segment must have at least two entries.
Sample find_truth(const State& state, std::vector<Query> queries);

/// Like Sample::near, but to entries from all over the segment.
std::vector<double> far_distances(const State& state, const Sample& sample);

/// The mean share of the true neighbours that the answers hold. A tie with the k-th neighbour counts.
double recall_of(const Sample& sample, const std::vector<Answer>& answers);

/// Rounded to a whole number.
double mean_of(const std::vector<Answer>& answers, double Answer::*figure);

/// The least effort from `least` to `most` that meets every quota, if there is one.
std::optional<std::int64_t> least_effort(const State& state, const Sample& sample, std::int64_t least,
                                         std::int64_t most);

/// Gives the state's one segment the least effort that meets the sample's quotas, or else the most that its
/// design and `most_work` allow, or the effort that the user fixed. Returns whether the quotas are met.
bool tune_effort(State& state, const Sample& sample, double most_work);

}  // namespace flsh::indexing
