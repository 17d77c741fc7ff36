#include "shell.hpp"

#include <sys/wait.h>

#include <cstdio>
#include <cstdlib>
#include <stdexcept>

namespace gpusim {

Outcome simulate(const std::string& words) {
  setenv("GPUSIM", GPUSIM, 1);
  setenv("PROBE", PROBE, 1);
  setenv("COMPRESSED_PROBE", COMPRESSED_PROBE, 1);
  // An empty IFS keeps a path with spaces in one word.
  FILE* pipe = popen(("IFS=; exec $GPUSIM " + words + " 2>&1").c_str(), "r");
  if (pipe == nullptr) throw std::runtime_error("cannot start a shell");
  std::string output;
  for (int c = std::fgetc(pipe); c != EOF; c = std::fgetc(pipe)) output += static_cast<char>(c);
  const int status = pclose(pipe);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), output};
}

}  // namespace gpusim
