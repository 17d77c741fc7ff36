#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "index/ranker.hpp"
#include "index/state.hpp"

namespace flsh::indexing {

struct Answer {
  /// Nearest first.
  std::vector<Hit> hits;
  double work = 0;
  double ranked = 0;

  void count(const Ranker& ranker) {
    work += ranker.work();
    ranked += static_cast<double>(ranker.offered());
  }
};

/// Answers queries on all the index's threads. `effort` multiplies the tuned one, and infinity leaves out no
/// entry that the goal does not rule out.
std::vector<Answer> answer(const Index::State& state, std::span<const Query> queries, const Goal& goal,
                           double effort);

/// Shares out queries in groups, and gives work() a started ranker for each query of a group, and the number
/// of the first.
void for_each_group(const Index::State& state, std::span<const Query> queries, const Goal& goal,
                    const std::function<void(std::span<Ranker>, std::int64_t, Candidates&)>& work);

}  // namespace flsh::indexing
