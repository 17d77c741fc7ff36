#pragma once

#include "exec/request.hpp"

namespace gpusim {

/// Stops the program if an access of these lanes races with an earlier one, and remembers the accesses.
/// The space is Space::shared or Space::global, and the request's places have been found.
void detect_races(const Request& request, Space space, Mask lanes);

}  // namespace gpusim
