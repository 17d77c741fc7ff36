#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "exec/launch.hpp"
#include "races/async_copies.hpp"

namespace gpusim {

class Block;

/// The operands and results of a shuffle, vote, match or reduction, for all the lanes that take part.
struct Exchange {
  Warp* warp;
  Mask lanes;
  const Register* members;
  std::array<const Register*, 3> in;
  Register value;
  Register predicate;

  Mask group_of(unsigned lane) const { return members->low[lane] & lanes; }
};

/// Thirty-two threads. Lanes that are at the same instruction form a path and execute together. As on
/// hardware since Volta, paths are independent: one can wait while another runs.
class Warp {
 public:
  Warp(Launch& owner, Block& parent, unsigned index);

  void start(uint32_t multiprocessor);
  /// Executes up to `turn` instructions. Returns false if every live lane is waiting.
  bool run(int turn);

  Register& operator[](Operand operand) { return banks_[operand.bank][operand.index]; }
  unsigned index() const { return index_; }
  Mask threads() const { return threads_; }
  Mask live() const { return live_; }

  // Control flow, for the active lanes.
  void branch(uint32_t target);
  void call(Mask lanes, const Routine& callee, const CallSite& site);
  void return_to_caller();
  void exit();
  void wait_at_barrier(unsigned barrier);
  void leave_barrier(unsigned barrier, uint32_t result);
  /// Carries out instruction.collective once all its member lanes have come to one like it.
  void meet(const Instruction& instruction);
  /// For instructions that the whole warp executes as one. Returns whether all 32 lanes are active; if not,
  /// these wait, and execute the instruction again when the others have come.
  bool converge() { return active == kAllLanes || wait_for_all_lanes(); }

  /// Notes a read that may be part of a wait loop. Enough of them in a row end the warp's turn.
  void note_poll();
  void note_global_write() { polls_ = 0; }

  // Local memory. A lane may touch the frames of the running function and of its callers.
  uint32_t frame_base() const { return frames_[current_.frame].local_base; }
  uint32_t stack_top() const { return frame_base() + frames_[current_.frame].routine->frame_size; }
  std::byte* local(unsigned lane) { return stack_.get() + size_t{lane} * launch.kernel.stack_size; }

  /// Stops the program, naming the kernel, the thread and the instruction being executed.
  [[noreturn]] void fail(unsigned lane, std::string_view problem, std::string_view postscript = "") const;
  [[noreturn]] void fail_deadlocked();

  Launch& launch;
  Block& block;
  Mask active = 0;  ///< The lanes that execute the present instruction.
  AsyncCopies async_copies;

 private:
  /// A function's activation. Lanes that call from the same place share one, even at different times.
  struct Frame {
    const Routine* routine;
    const CallSite* site;
    uint32_t caller;
    uint32_t return_pc;
    uint32_t register_base;
    uint32_t local_base;
    uint32_t depth;
    bool operator==(const Frame&) const = default;
  };

  enum class State : uint8_t { runnable, at_barrier, at_collective, converging };

  struct Path {
    Mask lanes = 0;
    uint32_t pc = 0;  ///< The next instruction; a waiting path is just past the one that it waits at.
    uint32_t frame = 0;
    State state = State::runnable;
    unsigned barrier = 0;
  };

  void run_current_path();
  /// Whether the current path, at the start of a basic block, should let another run or merge with it.
  bool gives_way() const;
  bool select_path();
  void add_path(const Path& path);
  /// Takes the path's lanes out of the current path.
  void split_off(const Path& path);
  void enter_frame(uint32_t frame);
  bool wait_for_all_lanes();
  bool resolve_collective();
  Mask satisfied_lanes(const Register& members, Mask arrived) const;
  void deliver(const Instruction& instruction, const Exchange& exchange, Mask lanes);
  const Instruction& last_instruction(const Path& path) const { return launch.kernel.code[path.pc - 1]; }

  unsigned index_;
  Mask threads_ = 0;
  Mask live_ = 0;
  Path current_;
  std::vector<Path> paths_;  ///< All but the current one.
  std::vector<Frame> frames_;
  int turn_left_ = 0;
  unsigned polls_ = 0;
  Mask spinning_ = 0;  ///< Lanes that give way for a turn, in case they wait for others of this warp.

  std::array<Register*, 3> banks_{};
  std::vector<Register> registers_;
  std::array<Register, special_count> specials_{};
  std::unique_ptr<std::byte[]> stack_;
};

}  // namespace gpusim
