#pragma once

#include <string_view>

#include "cli/trial/made_up.hpp"
#include "flsh/spec.hpp"

namespace flsh::cli {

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
