#pragma once

#include <map>
#include <string>

#include "exec/counters.hpp"

namespace gpusim {

/// Counters by the name of the kernel.
using Report = std::map<std::string, Counters>;

/// Adds the counters to those in the JSON file, which several processes may share.
void add_to_report_file(const Report& report, const std::string& path);

}  // namespace gpusim
