// A warp's life, and the choice of which of its paths runs.
#include "exec/warp.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <tuple>

#include "common/bytes.hpp"
#include "common/stop.hpp"
#include "exec/block.hpp"
#include "exec/tuned.hpp"

namespace gpusim {
namespace {

constexpr unsigned kPollsPerSpin = 16;
constexpr uint64_t kMostFruitlessSpins = 1 << 18;

std::string on_one_line(std::string_view text) {
  std::string line;
  for (const char c : text) {
    if (c > ' ') {
      line += c;
    } else if (!line.ends_with(' ')) {
      line += ' ';
    }
  }
  return line;
}

}  // namespace

Warp::Warp(Launch& owner, Block& parent, unsigned index)
    : launch(owner),
      block(parent),
      index_(index),
      registers_(owner.kernel.main->register_count),
      stack_(new std::byte[size_t{kWarpSize} * owner.kernel.stack_size]) {
  const LaunchConfiguration& configuration = launch.configuration;
  for (unsigned lane = 0; lane < kWarpSize; ++lane) {
    const unsigned thread = index * kWarpSize + lane;
    if (thread < volume(configuration.block)) threads_ |= kLaneBit[lane];
    const Dimensions position = coordinates(thread, configuration.block);
    for (unsigned axis = 0; axis < 3; ++axis)
      specials_[special_thread_index + axis].set(lane, position[axis]);
  }
  for (unsigned axis = 0; axis < 3; ++axis) {
    specials_[special_block_size + axis].fill(configuration.block[axis]);
    specials_[special_grid_size + axis].fill(configuration.grid[axis]);
  }
  specials_[special_warp_index].fill(index);
  specials_[special_dynamic_shared_size].fill(configuration.dynamic_shared_size);
  for (Register& fresh : registers_) fresh.fill(uint64_t{kPoison} << 32 | kPoison);
  banks_[Operand::special_bank] = specials_.data();
  // The decoder never makes a constant an output.
  banks_[Operand::constant_bank] = const_cast<Register*>(launch.kernel.constants.data());
}

void Warp::start(uint32_t multiprocessor) {
  const Routine* main = launch.kernel.main;
  for (unsigned axis = 0; axis < 3; ++axis) specials_[special_block_index + axis].fill(block.index()[axis]);
  specials_[special_multiprocessor_index].fill(multiprocessor);
  for (unsigned lane = 0; lane < kWarpSize; ++lane) poison(local(lane), main->frame_size);
  live_ = threads_;
  polls_ = 0;
  spinning_ = 0;
  frames_.assign(1, Frame{main, nullptr, 0, 0, 0, 0, 0});
  paths_.assign(1, Path{live_, main->entry});
}

bool Warp::run(int turn) {
  static const auto run_path = tuned<[](Warp& warp) { warp.run_current_path(); }, Warp&>();
  bool moved = false;
  turn_left_ = turn;
  while (turn_left_ > 0 && select_path()) {
    moved = true;
    run_path(*this);
    add_path(current_);
    current_.lanes = 0;
  }
  if (polls_ < kPollsPerSpin) {
    spinning_ = 0;
  } else {
    polls_ = 0;
  }
  return moved;
}

void Warp::run_current_path() {
  const Instruction* const code = launch.kernel.code.data();
  uint64_t executed = 0;
  uint64_t executed_fp64 = 0;
  do {
    const Instruction& instruction = code[current_.pc++];
    executed += instruction.counted ? 1 : 0;
    executed_fp64 += instruction.counted_fp64 ? 1 : 0;
    active = current_.lanes;
    if (instruction.guarded) {
      active &= (*this)[instruction.guard].true_lanes() ^ (instruction.guard_negated ? kAllLanes : 0);
    }
    if (active != 0) instruction.execute(*this, instruction);
  } while (--turn_left_ > 0 && current_.lanes != 0 && !(code[current_.pc].starts_block && gives_way()));
  launch.counters.instructions += executed;
  launch.counters.fp64_instructions += executed_fp64;
}

bool Warp::gives_way() const {
  const std::vector<Instruction>& code = launch.kernel.code;
  for (const Path& path : paths_) {
    if (path.state != State::runnable) continue;
    if (spinning_ != 0 || path.frame != current_.frame || code[path.pc].rank <= code[current_.pc].rank)
      return true;
  }
  return false;
}

bool Warp::select_path() {
  while (resolve_collective()) continue;
  // Running whichever path is furthest behind lets it catch up and merge with those ahead.
  const auto precedence = [&](const Path& path) {
    return std::tuple(path.state != State::runnable, (path.lanes & ~spinning_) == 0,
                      ~frames_[path.frame].depth, launch.kernel.code[path.pc].rank);
  };
  const auto best = std::min_element(paths_.begin(), paths_.end(), [&](const Path& a, const Path& b) {
    return precedence(a) < precedence(b);
  });
  if (best == paths_.end() || best->state != State::runnable) return false;
  current_ = *best;
  paths_.erase(best);
  enter_frame(current_.frame);
  return true;
}

void Warp::add_path(const Path& path) {
  if (path.lanes == 0) return;
  for (Path& other : paths_) {
    if (other.pc == path.pc && other.frame == path.frame && other.state == path.state &&
        other.barrier == path.barrier) {
      other.lanes |= path.lanes;
      return;
    }
  }
  paths_.push_back(path);
}

void Warp::split_off(const Path& path) {
  current_.lanes &= ~path.lanes;
  add_path(path);
}

void Warp::enter_frame(uint32_t frame) {
  banks_[Operand::register_bank] = registers_.data() + frames_[frame].register_base;
}

void Warp::note_poll() {
  if (++polls_ < kPollsPerSpin) return;
  turn_left_ = 0;
  // Once every lane has given way, start the rotation again.
  spinning_ = (spinning_ & active) != 0 ? active : spinning_ | active;
  block.has_spun = true;
  if (++launch.fruitless_spins > kMostFruitlessSpins) {
    fail(first_lane(active), "deadlock: this thread polls memory that no running thread changes");
  }
}

std::string describe_thread(const Launch& launch, uint64_t block, unsigned thread,
                            const Instruction& instruction) {
  std::string text = fmt::format(
      "\n  block ({}), thread ({})\n  at {}", fmt::join(coordinates(block, launch.configuration.grid), ", "),
      fmt::join(coordinates(thread, launch.configuration.block), ", "), on_one_line(instruction.text));
  for (const std::string& line : launch.kernel.sources.lines_of(instruction.source))
    text += "\n    from " + line;
  return text;
}

void Warp::fail(unsigned lane, std::string_view problem, std::string_view postscript) const {
  stop(fmt::format(
      "{}\n  in kernel {}{}{}", problem, launch.kernel.name,
      describe_thread(launch, block.number(), index_ * kWarpSize + lane, last_instruction(current_)),
      postscript));
}

void Warp::fail_deadlocked() {
  current_ = paths_.front();
  fail(first_lane(current_.lanes),
       "unreachable barrier: every live thread of the block waits, for threads that wait elsewhere");
}

}  // namespace gpusim
