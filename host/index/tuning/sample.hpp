#pragma once

#include <cstdint>
#include <vector>

#include "index/searcher.hpp"

namespace flsh::indexing {

// These take a state of one part.

/// Entries from all over the part, each as a query that leaves its own copies out.
std::vector<Query> sample_queries(const Index::State& state, std::int64_t most);

/// By how much embedded distances may exceed true ones among near items.
double measure_stretch(const Index::State& state, const std::vector<Query>& queries);

/// Queries, and the distances of their true neighbours.
struct Sample {
  std::vector<Query> queries;
  Goal goal;
  /// Of the last neighbour of each query.
  std::vector<double> reach;
  /// The distances of all the neighbours, as their codes see them.
  std::vector<double> near;
};

/// The part must have two entries.
Sample find_truth(const Index::State& state, std::vector<Query> queries, const Goal& goal);

/// Such distances from the queries to entries at large.
std::vector<double> far_distances(const Index::State& state, const Sample& sample);

/// The mean share of the true neighbours that these answers hold. One as near as the last counts.
double recall_of(const Sample& sample, const std::vector<Answer>& answers);

/// The least effort up to `most` at which the recall, less two standard errors, meets the target; else
/// `most`.
std::int64_t least_effort(const Index::State& state, const Sample& sample, std::int64_t least,
                          std::int64_t most);

}  // namespace flsh::indexing
