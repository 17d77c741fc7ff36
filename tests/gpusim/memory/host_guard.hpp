#pragma once

#include <cstdint>

namespace gpusim {

/// Turns a segmentation fault between the two addresses into a message. Other faults take their usual course.
void guard_against_host_access(uint64_t start, uint64_t end);

}  // namespace gpusim
