#pragma once

#include <string>

namespace gpusim {

struct Outcome {
  int status;          ///< As a shell gives it: 128 + n after signal n.
  std::string output;  ///< Standard output and standard error.
};

/// Runs the launcher with shell words, in which $PROBE and $COMPRESSED_PROBE name the test programs.
Outcome simulate(const std::string& words);

}  // namespace gpusim
