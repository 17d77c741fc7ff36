#include "common/stop.hpp"

#include <cstdio>
#include <cstdlib>

namespace gpusim {

void stop(std::string_view message) {
  std::fflush(stdout);
  std::fprintf(stderr, "gpusim: %.*s\n", static_cast<int>(message.size()), message.data());
  std::_Exit(kStopStatus);
}

}  // namespace gpusim
