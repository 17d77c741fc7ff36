#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cli/trial/made_up.hpp"
#include "flsh/index.hpp"

namespace flsh::cli {

struct HardCase {
  std::string_view name;
  Spec spec;
  Batch batch;
  /// XXH3-64 of its embeddings, codes and statuses, as code format 1 defines them.
  std::uint64_t digest;
};

/// Inputs that reach every kernel, and on which careless arithmetic gives wrong codes.
std::vector<HardCase> hard_cases(Storage& storage);

/// Those of them that are for other families than floor and sign.
std::vector<HardCase> family_cases(Storage& storage);

/// Builds and searches a small index on the device. Empty if it finds each item, and its file and its answers
/// are the CPU's.
std::string find_search_fault(Method method, const Device& device);

}  // namespace flsh::cli
