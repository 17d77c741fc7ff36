#pragma once

#include <string>

#include "flsh/index.hpp"
#include "io/bytes/input.hpp"

namespace flsh::cli {

/// By its name or its first bytes.
bool is_index_file(io::Input& input);

/// Such as "exact" or "0.961 measured on 512 of its items, for a target of 0.95 at k = 10".
std::string describe_recall(const IndexInfo& info);

/// Checks the whole file, and describes it for `flsh info`. Throws DataError.
std::string report_index(const std::string& path);

}  // namespace flsh::cli
