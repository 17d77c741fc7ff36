#pragma once

// Keeps an index's recall as items come and go, at a cost in proportion to the changes.
// docs/index-internals.md describes the schedule.

#include <cstdint>

#include "index/state.hpp"

namespace flsh::indexing {

/// `added` holds the newest ids, which `state.next_id` already counts.
State after_adding(State state, const SegmentPointer& added);

/// The state already has `count` more ids marked in `removed` and in its segments' `stale`.
State after_removing(State state, std::int64_t count);

/// Tells `warn` if changes have left the recall unknown, or short of the target, for this goal.
void warn_of_recall(const State& state, const Goal& goal, const WarningSink& warn);

}  // namespace flsh::indexing
