// Runs a program with the stand-ins for libcudart and libcublas loaded ahead of the real libraries.
#include <cuda_runtime_api.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <stdexcept>

#include "common/settings.hpp"

namespace gpusim {
namespace {

void print_usage() {
  fmt::print("usage: gpusim [OPTIONS] [--] PROGRAM [ARGS...]\n\n");
  fmt::print(
      "Runs a program built with nvcc -arch=compute_80 --no-compress -cudart shared, with no GPU.\n\n");
  for (const Option& option : options()) {
    fmt::print("  {:<24}{:<23}{}\n", fmt::format("{} {}", option.name, option.value_name), option.variable,
               option.help);
  }
}

/// Moves the options into the environment, and returns the rest of the command line.
char** export_options(char** arguments) {
  while (*arguments != nullptr && **arguments == '-') {
    const std::string_view argument = *arguments++;
    if (argument == "--") break;
    if (argument == "-h" || argument == "--help") {
      print_usage();
      std::exit(EXIT_SUCCESS);
    }
    const std::string_view name = argument.substr(0, argument.find('='));
    const auto option = std::find_if(options().begin(), options().end(),
                                     [&](const Option& known) { return known.name == name; });
    if (option == options().end()) throw std::invalid_argument(fmt::format("unknown option {}", name));
    const char* value = "1";
    if (name.size() < argument.size()) {
      value = argument.data() + name.size() + 1;
    } else if (!option->value_name.empty()) {
      if (*arguments == nullptr) throw std::invalid_argument(fmt::format("{} needs a value", name));
      value = *arguments++;
    }
    setenv(option->variable, value, 1);
  }
  if (*arguments == nullptr) throw std::invalid_argument("no program to run");
  return arguments;
}

/// Each process adds its counters to the file, from whatever directory it has moved to.
void start_report(const std::string& path) {
  if (!(std::ofstream(path) << "[]\n")) throw std::invalid_argument(fmt::format("cannot write {}", path));
  setenv("GPUSIM_REPORT", std::filesystem::absolute(path).c_str(), 1);
}

void extend_list(const char* variable, const std::string& first) {
  const char* rest = std::getenv(variable);
  setenv(variable, (rest == nullptr || *rest == '\0' ? first : first + ':' + rest).c_str(), 1);
}

/// A library that is already loaded satisfies every later request for its soname, whatever the RUNPATH.
void preload_stand_ins() {
  const std::string folder = std::filesystem::read_symlink("/proc/self/exe").parent_path();
  extend_list("LD_LIBRARY_PATH", folder);
  // LD_PRELOAD cannot quote a space, so such a folder is left to the search path.
  const std::string prefix = folder.find(' ') == std::string::npos ? folder + '/' : "";
  extend_list("LD_PRELOAD",
              fmt::format("{0}libcudart.so.{1}:{0}libcublas.so.{1}", prefix, CUDART_VERSION / 1000));
}

}  // namespace
}  // namespace gpusim

int main(int /*count*/, char** arguments) {
  try {
    char** command = gpusim::export_options(arguments + 1);
    const gpusim::Settings settings = gpusim::settings_from_environment();
    if (!settings.report.empty()) gpusim::start_report(settings.report);
    gpusim::preload_stand_ins();
    execvp(command[0], command);
    const int error = errno;
    std::fprintf(stderr, "gpusim: cannot run %s: %s\n", command[0], std::strerror(error));
    return error == ENOENT ? 127 : 126;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "gpusim: %s; see gpusim --help\n", error.what());
    return 2;
  }
}
