#pragma once

#include <string>

#include "flsh/batch.hpp"
#include "flsh/spec.hpp"

namespace flsh::request {

/// A warning if the spec's family would give these items codes that tell little of their distances, or else
/// nothing. It looks at a few of the items, which lie in host memory.
std::string doubt_about_family(const Spec& spec, const Batch& items);

}  // namespace flsh::request
