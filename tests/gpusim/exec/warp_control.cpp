// Branches, calls and barriers.
#include <algorithm>

#include "common/bytes.hpp"
#include "exec/block.hpp"
#include "exec/warp.hpp"

namespace gpusim {
namespace {

void copy_extents(std::byte* to_frame, const std::vector<Extent>& to, const std::byte* from_frame,
                  const std::vector<Extent>& from) {
  for (size_t i = 0; i < std::min(to.size(), from.size()); ++i) {
    std::memcpy(to_frame + to[i].offset, from_frame + from[i].offset, std::min(to[i].size, from[i].size));
  }
}

}  // namespace

void Warp::branch(uint32_t target) {
  if (active == current_.lanes) {
    current_.pc = target;
  } else {
    split_off({active, target, current_.frame});
  }
}

void Warp::call(Mask lanes, const Routine& callee, const CallSite& site) {
  const Frame caller = frames_[current_.frame];
  const Frame frame{&callee,
                    &site,
                    current_.frame,
                    current_.pc,
                    caller.register_base + caller.routine->register_count,
                    stack_top(),
                    caller.depth + 1};
  if (frame.local_base + callee.frame_size > launch.kernel.stack_size)
    fail(first_lane(lanes), "stack overflow");
  const auto index =
      static_cast<uint32_t>(std::find(frames_.begin(), frames_.end(), frame) - frames_.begin());
  if (index == frames_.size()) frames_.push_back(frame);
  registers_.resize(std::max<size_t>(registers_.size(), frame.register_base + callee.register_count));
  enter_frame(current_.frame);

  for_each_lane(lanes, [&](unsigned lane) {
    poison(local(lane) + frame.local_base, callee.frame_size);
    copy_extents(local(lane) + frame.local_base, callee.parameters, local(lane) + caller.local_base,
                 site.arguments);
  });
  split_off({lanes, callee.entry, index});
}

void Warp::return_to_caller() {
  if (current_.frame == 0) return exit();
  const Frame& frame = frames_[current_.frame];
  for_each_lane(active, [&](unsigned lane) {
    copy_extents(local(lane) + frames_[frame.caller].local_base, frame.site->results,
                 local(lane) + frame.local_base, frame.routine->results);
  });
  split_off({active, frame.return_pc, frame.caller});
}

void Warp::exit() {
  current_.lanes &= ~active;
  live_ &= ~active;
  block.retire(std::popcount(active));
}

void Warp::wait_at_barrier(unsigned barrier) {
  split_off({active, current_.pc, current_.frame, State::at_barrier, barrier});
}

void Warp::leave_barrier(unsigned barrier, uint32_t result) {
  for (Path& path : paths_) {
    if (path.state != State::at_barrier || path.barrier != barrier) continue;
    path.state = State::runnable;
    path.barrier = 0;
    const Instruction& instruction = last_instruction(path);
    if (instruction.output_count == 0) continue;
    Register& output = registers_[frames_[path.frame].register_base + instruction.out[0].index];
    for_each_lane(path.lanes, [&](unsigned lane) { output.set(lane, result); });
  }
}

}  // namespace gpusim
