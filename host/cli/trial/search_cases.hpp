#pragma once

#include <string>

#include "flsh/device.hpp"
#include "flsh/index_options.hpp"

namespace flsh::cli {

/// Builds and searches a small index on the device. Empty if it finds each item, and its file and its answers
/// are the CPU's.
std::string find_search_fault(Method method, const Device& device);

}  // namespace flsh::cli
