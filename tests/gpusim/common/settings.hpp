#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "common/architecture.hpp"
#include "control.hpp"

namespace gpusim {

struct Settings {
  std::string report;
  uint64_t seed = 1;
  int devices = 1;
  Architecture architecture = kAmpere;
  size_t memory = size_t{4} << 30;
  size_t context_memory = 0;
  int busy_device = -1;
  int driver_version = 13000;
  int newest_ptx = 999;  ///< 90 for PTX ISA 9.0.
  uint64_t fail_call = 0;
  CublasMode cublas = CublasMode::shuffled;
  bool check_leaks = false;
};

/// One setting. The launcher turns the option into the variable, which child processes inherit.
struct Option {
  const char* name;
  const char* variable;
  std::string_view value_name;  ///< Empty for a switch.
  const char* help;
  void (*parse)(std::string_view text, Settings& settings);  ///< Throws std::invalid_argument.
};

std::span<const Option> options();

/// Throws std::invalid_argument, naming the variable whose value is bad.
Settings settings_from_environment();

}  // namespace gpusim
