#pragma once

#include <span>

namespace flsh::core {

/// The CPU back end's vectorised sort. No value may be NaN.
void sort_rising(std::span<double> values);

}  // namespace flsh::core
