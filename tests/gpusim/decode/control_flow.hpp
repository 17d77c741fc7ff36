#pragma once

#include <vector>

#include "exec/instruction.hpp"

namespace gpusim {

struct BasicBlock {
  uint32_t begin = 0;
  uint32_t end = 0;
  std::vector<uint32_t> successors;
};

/// Splits one function's code, in the order in which it is laid out.
std::vector<BasicBlock> find_basic_blocks(const std::vector<Instruction>& code);

/// Ranks the instructions so that running the lowest first brings diverged lanes together again as early as
/// possible. The order of the text will not do, since nvcc moves rare blocks to the end. So each block ranks
/// after all that lead to it, a loop ranks before its exits, and every jump back goes through one appended
/// branch that ranks last in its loop.
void rank_for_reconvergence(std::vector<Instruction>& code);

}  // namespace gpusim
