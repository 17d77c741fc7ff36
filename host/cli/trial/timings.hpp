#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/trial/made_up.hpp"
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

struct WorkloadSize {
  std::int64_t items;
  std::int64_t dim;
  std::int64_t samples;
};

/// A kind of batch that `flsh bench` times.
struct Workload {
  std::string_view name;
  std::string_view default_metric;
  std::string_view embedding;
  Batch (*make)(const Spec& spec, const WorkloadSize& size, Storage& storage);
};

/// Throws UsageError, which lists the names.
const Workload& find_workload(std::string_view name);

}  // namespace flsh::cli
