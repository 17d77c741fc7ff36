#include "memory/host_guard.hpp"

#include <unistd.h>

#include <csignal>
#include <string_view>

#include "common/stop.hpp"

namespace gpusim {
namespace {

uint64_t guarded_start = 0;
uint64_t guarded_end = 0;
struct sigaction previous_action;

void on_segmentation_fault(int signal, siginfo_t* info, void* /*context*/) {
  const auto address = reinterpret_cast<uint64_t>(info->si_addr);
  if (address < guarded_start || address >= guarded_end) {
    sigaction(signal, &previous_action, nullptr);
    // A real fault happens again on return; a signal that was sent does not.
    if (info->si_code <= 0) raise(signal);
    return;
  }
  constexpr std::string_view kMessage =
      "gpusim: the host dereferenced a device pointer (or pinned or managed memory that is freed or "
      "overrun); "
      "copy the data with cudaMemcpy\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, kMessage.data(), kMessage.size());
  _exit(kStopStatus);
}

}  // namespace

void guard_against_host_access(uint64_t start, uint64_t end) {
  guarded_start = start;
  guarded_end = end;
  struct sigaction action {};
  action.sa_sigaction = on_segmentation_fault;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  sigaction(SIGSEGV, &action, &previous_action);
}

}  // namespace gpusim
