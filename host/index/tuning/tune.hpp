#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "index/state.hpp"

namespace flsh::indexing {

using Progress = std::function<void(std::string_view stage, double share_done)>;

/// Returns the state with just this segment, and with the design and the effort that meet its request with
/// the least counted work.
State tune(State state, const SegmentPointer& segment, const Progress& progress);

/// The methods that `auto` should weigh against the scan of a state of one segment.
std::vector<Method> rivals_of_scan(const State& scan, double work_to_beat);

}  // namespace flsh::indexing
