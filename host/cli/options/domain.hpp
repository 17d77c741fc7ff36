#pragma once

#include <string>
#include <vector>

#include "flsh/spec.hpp"

namespace flsh::cli {

/// Reads "0:1", or "0:1,-2:2" for a box. Throws UsageError.
std::vector<Interval> parse_domain(const std::string& text);

/// The text that parse_domain() reads back the same.
std::string domain_text(const std::vector<Interval>& domain);

}  // namespace flsh::cli
