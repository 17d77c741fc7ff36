#pragma once

// A review tunes segments where they stand. Its queries come from every cohort, and their true neighbours
// from every segment. Each segment then gets a design and an effort with which it finds its share of those.

#include <cstdint>
#include <vector>

#include "index/state.hpp"

namespace flsh::indexing {

/// Tunes every segment that hashes or is `fresh`, and measures the recall again. A fresh segment, given by
/// its place, has yet to get a design. `new_starts` are first ids of possible cohorts, beside the known ones.
State review(State state, const std::vector<std::size_t>& fresh, const std::vector<std::int64_t>& new_starts);

/// Tunes the fresh segments alone. It trusts the searches of the others, and so costs far less.
State tune_fresh(State state, const std::vector<std::size_t>& fresh,
                 const std::vector<std::int64_t>& new_starts);

/// The work of a query when the index was tuned as a whole.
inline double tuned_work(const State& state) {
  return state.history.tuned_work > 0 ? state.history.tuned_work : state.tuning.work;
}

/// The recall that the worst cohort is known to get, or the target if that is less.
double assured_recall(const State& state);

/// Whether tuning could not reach the target, as happens under settings that the user fixed.
bool falls_short(const State& state);

}  // namespace flsh::indexing
