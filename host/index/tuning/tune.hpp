#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "index/state.hpp"

namespace flsh::indexing {

using Progress = std::function<void(std::string_view, double)>;

/// Returns the state with this one part, and with the method and settings that meet its request with the
/// least counted work.
Index::State tune(Index::State state, const std::shared_ptr<const Part>& part, const Progress& progress);

}  // namespace flsh::indexing
