#pragma once

#include <vector>

#include "exec/instruction.hpp"

namespace gpusim {

/// Renumbers a ranked function's registers so that those never live together share a slot, and returns the
/// number of slots. nvcc names thousands of registers, which at 256 bytes each would not stay in any cache.
uint32_t allocate_registers(std::vector<Instruction>& code, uint32_t virtual_count);

}  // namespace gpusim
