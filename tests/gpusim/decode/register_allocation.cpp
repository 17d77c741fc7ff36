#include "decode/register_allocation.hpp"

#include <algorithm>
#include <numeric>
#include <queue>
#include <utility>

#include "decode/control_flow.hpp"

namespace gpusim {
namespace {

/// The ranks between which a register may hold a value that is still needed.
struct Lifetime {
  uint32_t first = UINT32_MAX;
  uint32_t last = 0;

  void include(uint32_t rank) {
    first = std::min(first, rank);
    last = std::max(last, rank);
  }
};

/// Calls visit(operand, is_written) for each register of the instruction, those that it reads first.
template <class Visit>
void for_each_register(Instruction& instruction, Visit visit) {
  const auto offer = [&](Operand& operand, bool is_written) {
    if (operand.bank == Operand::register_bank) visit(operand, is_written);
  };
  if (instruction.guarded) offer(instruction.guard, false);
  for (size_t i = 0; i < instruction.input_count; ++i) offer(instruction.in[i], false);
  for (size_t i = 0; i < instruction.output_count; ++i) offer(instruction.out[i], true);
}

std::vector<Lifetime> find_lifetimes(std::vector<Instruction>& code, uint32_t count) {
  const std::vector<BasicBlock> blocks = find_basic_blocks(code);
  std::vector<Lifetime> lifetimes(count);
  std::vector<std::vector<uint32_t>> predecessors(blocks.size());
  std::vector<std::vector<uint32_t>> needed_on_entry(count);
  std::vector<std::vector<uint32_t>> overwritten_in(count);  // Both list blocks, in increasing order.
  for (uint32_t block = 0; block < blocks.size(); ++block) {
    for (const uint32_t successor : blocks[block].successors) predecessors[successor].push_back(block);
    for (uint32_t pc = blocks[block].begin; pc < blocks[block].end; ++pc) {
      for_each_register(code[pc], [&](const Operand& operand, bool is_written) {
        lifetimes[operand.index].include(code[pc].rank);
        std::vector<uint32_t>& overwrites = overwritten_in[operand.index];
        if (!overwrites.empty() && overwrites.back() == block) return;
        if (!is_written) needed_on_entry[operand.index].push_back(block);
        if (is_written && !code[pc].guarded) overwrites.push_back(block);
      });
    }
  }

  // Walk back from each use to the writes that can reach it.
  std::vector<uint32_t> last_walker(blocks.size(), UINT32_MAX);
  for (uint32_t index = 0; index < count; ++index) {
    std::vector<uint32_t>& pending = needed_on_entry[index];
    while (!pending.empty()) {
      const uint32_t block = pending.back();
      pending.pop_back();
      if (std::exchange(last_walker[block], index) == index) continue;
      lifetimes[index].include(code[blocks[block].begin].rank);
      for (const uint32_t predecessor : predecessors[block]) {
        lifetimes[index].include(code[blocks[predecessor].end - 1].rank);
        if (!std::binary_search(overwritten_in[index].begin(), overwritten_in[index].end(), predecessor)) {
          pending.push_back(predecessor);
        }
      }
    }
  }
  return lifetimes;
}

}  // namespace

uint32_t allocate_registers(std::vector<Instruction>& code, uint32_t virtual_count) {
  const std::vector<Lifetime> lifetimes = find_lifetimes(code, virtual_count);
  std::vector<uint32_t> by_start(virtual_count);
  std::iota(by_start.begin(), by_start.end(), 0);
  std::sort(by_start.begin(), by_start.end(),
            [&](uint32_t a, uint32_t b) { return lifetimes[a].first < lifetimes[b].first; });

  using Tenancy = std::pair<uint32_t, uint32_t>;  // The last rank, and the slot.
  std::priority_queue<Tenancy, std::vector<Tenancy>, std::greater<>> occupied;
  std::vector<uint32_t> vacant;
  std::vector<uint32_t> slot_of(virtual_count);
  uint32_t slot_count = 0;
  for (const uint32_t index : by_start) {
    for (; !occupied.empty() && occupied.top().first < lifetimes[index].first; occupied.pop()) {
      vacant.push_back(occupied.top().second);
    }
    if (vacant.empty()) vacant.push_back(slot_count++);
    slot_of[index] = vacant.back();
    vacant.pop_back();
    occupied.emplace(lifetimes[index].last, slot_of[index]);
  }

  for (Instruction& instruction : code) {
    for_each_register(instruction, [&](Operand& operand, bool) { operand.index = slot_of[operand.index]; });
  }
  return slot_count;
}

}  // namespace gpusim
