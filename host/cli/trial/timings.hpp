#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/backend/profile.hpp"
#include "flsh/spec.hpp"

namespace flsh::cli {

struct PathTiming {
  std::string_view name;
  double resident;  ///< With the data in device memory.
};

/// What one run of `flsh bench` measured. Times are medians, in seconds.
struct Timings {
  std::string_view workload;
  Spec spec;
  std::string device;
  int threads = 0;
  int repeats = 0;
  std::int64_t items = 0;
  std::int64_t values_in_item = 0;
  /// The input and the codes: the least that any implementation must move.
  std::int64_t essential_bytes = 0;
  double cpu = 0;
  double gpu_from_host = 0;
  /// On the path that the device chose.
  std::optional<detail::GpuProfile> gpu = {};
  /// With each projection path forced.
  std::vector<PathTiming> paths = {};
};

std::string as_text(const Timings& timings);
std::string as_json(const Timings& timings);

}  // namespace flsh::cli
