#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "index/state.hpp"

namespace flsh::indexing {

struct Answer {
  /// Nearest first.
  std::vector<Hit> hits;
  /// The counted work and the number of candidates, summed over every try.
  double work = 0;
  double ranked = 0;
  /// Whether float32 could not rank the entries around it; see CrowdSearch.
  bool met_crowd = false;
  /// Whether it fell short at the tuned effort, and was searched again.
  bool was_retried = false;
};

/// Answers queries on all the index's threads. `effort` multiplies the tuned effort. Infinity leaves out
/// only the entries that a lower bound rules out.
std::vector<Answer> answer(const State& state, std::span<const Query> queries, const Goal& goal,
                           double effort);

/// Shares out the queries among the threads in groups. work() gets a started ranker for each query of a
/// group, the number of the group's first query, and its thread's scratch.
void for_each_group(const State& state, std::span<const Query> queries, const Goal& goal,
                    const std::function<void(std::span<Ranker>, std::int64_t, Candidates&)>& work);

}  // namespace flsh::indexing
