// Brings lanes together for the instructions that take a member mask, which is their first input.
#include <fmt/format.h>

#include "exec/warp.hpp"

namespace gpusim {

Mask Warp::satisfied_lanes(const Register& members, Mask arrived) const {
  const Mask absent = live_ & ~arrived;
  if (absent == 0) return arrived;
  Mask satisfied = 0;
  for_each_lane(arrived, [&](unsigned lane) {
    if ((members.low[lane] & absent) == 0) satisfied |= kLaneBit[lane];
  });
  return satisfied;
}

void Warp::deliver(const Instruction& instruction, const Exchange& exchange, Mask lanes) {
  if (instruction.output_count > 0) (*this)[instruction.out[0]].assign<uint32_t>(exchange.value, lanes);
  if (instruction.output_count > 1) (*this)[instruction.out[1]].assign<uint32_t>(exchange.predicate, lanes);
}

void Warp::meet(const Instruction& instruction) {
  const Register& members = (*this)[instruction.in[0]];
  Mask named = 0;
  for (unsigned lane = 0; lane < kWarpSize; ++lane) named |= members.low[lane] & kLaneBit[lane];
  if (const Mask strangers = active & ~named; strangers != 0) {
    const unsigned lane = first_lane(strangers);
    fail(lane, fmt::format("lane {} is not in its own member mask {:#010x}", lane, members.low[lane]));
  }
  if (satisfied_lanes(members, active) != active) {
    return split_off({active, current_.pc, current_.frame, State::at_collective});
  }
  Exchange exchange;
  exchange.warp = this;
  exchange.lanes = active;
  exchange.members = &members;
  for (size_t i = 0; i < exchange.in.size(); ++i) exchange.in[i] = &(*this)[instruction.in[i + 1]];
  instruction.collective(exchange);
  deliver(instruction, exchange, active);
}

bool Warp::wait_for_all_lanes() {
  if (live_ != kAllLanes) fail(first_lane(active), "this instruction needs all 32 lanes of the warp");
  split_off({active, current_.pc, current_.frame, State::converging});
  if (paths_.front().lanes == kAllLanes) paths_.front() = {kAllLanes, current_.pc - 1, current_.frame};
  return false;
}

// Members may wait at different instructions of the same kind, so their operands are gathered path by path.
bool Warp::resolve_collective() {
  for (const Path& candidate : paths_) {
    if (candidate.state != State::at_collective) continue;
    const auto collective = last_instruction(candidate).collective;
    const auto takes_part = [&](const Path& path) {
      return path.state == State::at_collective && last_instruction(path).collective == collective;
    };

    std::array<Register, 4> inputs{};
    Mask arrived = 0;
    for (const Path& path : paths_) {
      if (!takes_part(path)) continue;
      enter_frame(path.frame);
      for (size_t i = 0; i < inputs.size(); ++i) {
        inputs[i].assign<uint64_t>((*this)[last_instruction(path).in[i]], path.lanes);
      }
      arrived |= path.lanes;
    }
    Exchange exchange{
        this, satisfied_lanes(inputs[0], arrived), &inputs[0], {&inputs[1], &inputs[2], &inputs[3]}, {}, {}};
    if (exchange.lanes == 0) continue;
    collective(exchange);

    std::vector<Path> before;
    before.swap(paths_);
    for (Path path : before) {
      const Mask done = path.lanes & exchange.lanes;
      if (done != 0) {
        enter_frame(path.frame);
        deliver(last_instruction(path), exchange, done);
      }
      add_path({done, path.pc, path.frame});
      path.lanes &= ~done;
      add_path(path);
    }
    return true;
  }
  return false;
}

}  // namespace gpusim
