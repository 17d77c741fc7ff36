#pragma once

// Measuring an index of one segment, with some of its own entries as the queries.

#include <cmath>
#include <cstdint>
#include <vector>

#include "index/search.hpp"

namespace flsh::indexing {

/// Queries, and what is known of their true neighbours. It is empty if the segment has only one entry.
struct Sample {
  std::vector<Query> queries;
  Goal goal;
  /// For each query, the true distance of its k-th neighbour.
  std::vector<double> kth_distances;
  /// From every query to each of its neighbours, by Geometry::hashed_distances().
  std::vector<double> near;
};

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

/// The least effort at which the recall, less two standard errors, meets the target; or else `most`.
std::int64_t least_effort(const State& state, const Sample& sample, std::int64_t least, std::int64_t most);

}  // namespace flsh::indexing
