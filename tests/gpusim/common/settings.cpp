#include "common/settings.hpp"

#include <fmt/format.h>

#include <array>
#include <charconv>
#include <cstdlib>
#include <stdexcept>

namespace gpusim {
namespace {

uint64_t parse_count(std::string_view text, uint64_t most = UINT64_MAX) {
  uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size() || value > most) {
    throw std::invalid_argument(fmt::format("'{}' is not a whole number from 0 to {}", text, most));
  }
  return value;
}

size_t parse_size(std::string_view text) {
  const size_t unit = text.empty() ? std::string_view::npos : std::string_view("KMG").find(text.back());
  if (unit == std::string_view::npos) return parse_count(text);
  const size_t shift = 10 * (unit + 1);
  return parse_count(text.substr(0, text.size() - 1), UINT64_MAX >> shift) << shift;
}

CublasMode parse_cublas_mode(std::string_view text) {
  if (text == "shuffled") return CublasMode::shuffled;
  if (text == "bound") return CublasMode::bound;
  if (text == "tf32") return CublasMode::tf32;
  if (text == "flush") return CublasMode::flush;
  throw std::invalid_argument(fmt::format("'{}' is not shuffled, bound, tf32 or flush", text));
}

Architecture parse_architecture(std::string_view text) {
  for (const Architecture& architecture : kArchitectures) {
    if (text == std::to_string(architecture.number)) return architecture;
  }
  throw std::invalid_argument(fmt::format("'{}' is not 75, 80 or 90", text));
}

constexpr std::array kOptions{
    Option{"--report", "GPUSIM_REPORT", "FILE", "write each kernel's counters as JSON",
           [](std::string_view text, Settings& s) { s.report = text; }},
    Option{"--seed", "GPUSIM_SEED", "N", "seed of the schedule and of cuBLAS's errors (1)",
           [](std::string_view text, Settings& s) { s.seed = parse_count(text); }},
    Option{"--devices", "GPUSIM_DEVICES", "N", "number of devices, 0 to 16 (1)",
           [](std::string_view text, Settings& s) { s.devices = static_cast<int>(parse_count(text, 16)); }},
    Option{"--arch", "GPUSIM_ARCH", "N", "compute capability: 75, 80 or 90 (80)",
           [](std::string_view text, Settings& s) { s.architecture = parse_architecture(text); }},
    Option{"--memory", "GPUSIM_MEMORY", "BYTES", "memory of each device; K, M and G are powers of 1024 (4G)",
           [](std::string_view text, Settings& s) { s.memory = parse_size(text); }},
    Option{"--context-memory", "GPUSIM_CONTEXT_MEMORY", "BYTES", "what a context takes of that memory (0)",
           [](std::string_view text, Settings& s) { s.context_memory = parse_size(text); }},
    Option{
        "--busy-device", "GPUSIM_BUSY_DEVICE", "N", "a device that another process holds in exclusive mode",
        [](std::string_view text, Settings& s) { s.busy_device = static_cast<int>(parse_count(text, 15)); }},
    Option{
        "--newest-ptx", "GPUSIM_NEWEST_PTX", "N", "the newest PTX that the driver compiles: 88 for 8.8 (any)",
        [](std::string_view text, Settings& s) { s.newest_ptx = static_cast<int>(parse_count(text, 999)); }},
    Option{"--driver-version", "GPUSIM_DRIVER_VERSION", "N", "as cudaDriverGetVersion gives it (13000)",
           [](std::string_view text, Settings& s) {
             s.driver_version = static_cast<int>(parse_count(text, 99999));
           }},
    Option{"--fail-call", "GPUSIM_FAIL_CALL", "N", "fail the N-th fallible runtime or cuBLAS call",
           [](std::string_view text, Settings& s) { s.fail_call = parse_count(text); }},
    Option{"--cublas", "GPUSIM_CUBLAS", "MODE", "shuffled, bound, tf32 or flush (shuffled)",
           [](std::string_view text, Settings& s) { s.cublas = parse_cublas_mode(text); }},
    Option{"--check-leaks", "GPUSIM_CHECK_LEAKS", "",
           "fail if memory, a stream, an event or a graph is left at exit",
           [](std::string_view text, Settings& s) { s.check_leaks = parse_count(text, 1) == 1; }},
};

}  // namespace

std::span<const Option> options() { return kOptions; }

Settings settings_from_environment() {
  Settings settings;
  for (const Option& option : kOptions) {
    const char* text = std::getenv(option.variable);
    if (text == nullptr) continue;
    try {
      option.parse(text, settings);
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(fmt::format("{} ({}): {}", option.name, option.variable, error.what()));
    }
  }
  return settings;
}

}  // namespace gpusim
