// What happens when the program ends.
#include <fmt/format.h>

#include "common/stop.hpp"
#include "runtime/runtime.hpp"

namespace gpusim {
namespace {

/// cuBLAS handles are left out: libraries keep them to the end, since destroying one waits for the device.
void check_for_leaks(const Counts& counts) {
  const std::pair<const char*, uint64_t> kinds[] = {{"device allocations", counts.device_allocations},
                                                    {"pinned allocations", counts.pinned_allocations},
                                                    {"streams", counts.streams},
                                                    {"events", counts.events},
                                                    {"graphs", counts.graphs}};
  std::string leaks;
  for (const auto& [kind, count] : kinds) {
    if (count != 0) leaks += fmt::format("\n  {}: {}", kind, count);
  }
  if (!leaks.empty()) stop("leaked at exit:" + leaks);
}

/// Runs after the destructors of the program and of every library that links this one.
[[gnu::destructor]] void at_program_exit() {
  Runtime* state = existing_runtime();
  if (state == nullptr || state->forked) return;
  const std::lock_guard lock(state->mutex);
  // Work that nobody waited for can still fault, and still counts.
  state->exiting = true;
  for (size_t device = 0; device < state->devices.size(); ++device) {
    state->queues.finish_device(static_cast<int>(device));
  }
  if (!state->settings.report.empty() && !state->report.empty()) {
    add_to_report_file(state->report, state->settings.report);
  }
  if (state->settings.check_leaks) check_for_leaks(state->current_counts());
}

}  // namespace
}  // namespace gpusim
