#include "decode/control_flow.hpp"

#include <algorithm>

#include "exec/warp.hpp"

namespace gpusim {
namespace {

Instruction jump_to(uint32_t target) {
  Instruction jump;
  jump.execute = [](Warp& warp, const Instruction& instruction) { warp.branch(instruction.target); };
  jump.flow = Flow::branch;
  jump.target = target;
  jump.starts_block = true;
  return jump;
}

/// Finds loops as strongly connected components, and inner loops as those left once the head is taken out.
class Ranker {
 public:
  explicit Ranker(std::vector<Instruction>& code)
      : code_(code), blocks_(find_basic_blocks(code)), visit_number_(blocks_.size(), kUnvisited) {}

  void rank_all() { rank_reachable_from({0}); }

 private:
  using Component = std::vector<uint32_t>;  ///< Its head, the block by which it was entered, comes first.
  static constexpr uint32_t kUnvisited = 0;
  static constexpr uint32_t kPlaced = UINT32_MAX;

  /// Tarjan's algorithm, which finds components in reverse topological order.
  uint32_t visit(uint32_t block, std::vector<Component>& components) {
    if (visit_number_[block] != kUnvisited) return visit_number_[block];
    const auto depth = static_cast<ptrdiff_t>(stack_.size());
    stack_.push_back(block);
    uint32_t lowest = visit_number_[block] = ++visits_;
    for (const uint32_t successor : blocks_[block].successors) {
      lowest = std::min(lowest, visit(successor, components));
    }
    if (lowest == visit_number_[block]) {
      components.emplace_back(stack_.begin() + depth, stack_.end());
      stack_.erase(stack_.begin() + depth, stack_.end());
      for (const uint32_t member : components.back()) visit_number_[member] = kPlaced;
    }
    return lowest;
  }

  void rank_reachable_from(const std::vector<uint32_t>& roots) {
    std::vector<Component> components;
    for (const uint32_t root : roots) visit(root, components);
    std::reverse(components.begin(), components.end());
    for (const Component& component : components) {
      const BasicBlock& head = blocks_[component.front()];
      for (uint32_t pc = head.begin; pc < head.end; ++pc) code_[pc].rank = next_rank_++;
      if (component.size() > 1) rank_loop(component);
    }
  }

  void rank_loop(const Component& loop) {
    const BasicBlock& head = blocks_[loop.front()];
    for (size_t i = 1; i < loop.size(); ++i) visit_number_[loop[i]] = kUnvisited;
    rank_reachable_from(head.successors);

    const auto latch = static_cast<uint32_t>(code_.size());
    code_.push_back(jump_to(head.begin));
    code_.back().rank = next_rank_++;
    for (const uint32_t member : loop) {
      Instruction& last = code_[blocks_[member].end - 1];
      if (last.flow == Flow::branch && last.target == head.begin) last.target = latch;
    }
  }

  std::vector<Instruction>& code_;
  std::vector<BasicBlock> blocks_;
  std::vector<uint32_t> visit_number_;
  std::vector<uint32_t> stack_;
  uint32_t visits_ = 0;
  uint32_t next_rank_ = 0;
};

bool falls_through(const Instruction& instruction) {
  return instruction.flow == Flow::next || instruction.guarded;
}

/// nvcc often lays a loop's last block just before its head. This gives every such edge a branch to redirect.
void branch_into_every_label(std::vector<Instruction>& code) {
  std::vector<bool> is_target(code.size());
  for (const Instruction& instruction : code) {
    if (instruction.flow == Flow::branch) is_target[instruction.target] = true;
  }
  std::vector<Instruction> result;
  std::vector<uint32_t> new_pc(code.size());
  for (uint32_t pc = 0; pc < code.size(); ++pc) {
    if (pc > 0 && is_target[pc] && falls_through(code[pc - 1])) result.push_back(jump_to(pc));
    new_pc[pc] = static_cast<uint32_t>(result.size());
    result.push_back(code[pc]);
  }
  for (Instruction& instruction : result) {
    if (instruction.flow == Flow::branch) instruction.target = new_pc[instruction.target];
  }
  code = std::move(result);
}

}  // namespace

std::vector<BasicBlock> find_basic_blocks(const std::vector<Instruction>& code) {
  std::vector<bool> starts(code.size() + 1);
  starts[0] = true;
  for (size_t pc = 0; pc < code.size(); ++pc) {
    if (code[pc].flow != Flow::next) starts[pc + 1] = true;
    if (code[pc].flow == Flow::branch) starts[code[pc].target] = true;
  }
  std::vector<BasicBlock> blocks;
  std::vector<uint32_t> block_at(code.size());
  for (uint32_t pc = 0; pc < code.size(); ++pc) {
    if (starts[pc]) blocks.emplace_back().begin = pc;
    blocks.back().end = pc + 1;
    block_at[pc] = static_cast<uint32_t>(blocks.size() - 1);
  }
  for (BasicBlock& block : blocks) {
    const Instruction& last = code[block.end - 1];
    if (last.flow == Flow::branch) block.successors.push_back(block_at[last.target]);
    if (falls_through(last)) block.successors.push_back(block_at[block.end]);
  }
  return blocks;
}

void rank_for_reconvergence(std::vector<Instruction>& code) {
  branch_into_every_label(code);
  for (const BasicBlock& block : find_basic_blocks(code)) code[block.begin].starts_block = true;
  Ranker(code).rank_all();
}

}  // namespace gpusim
