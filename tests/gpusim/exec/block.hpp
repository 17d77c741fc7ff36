#pragma once

#include <memory>
#include <vector>

#include "exec/launch.hpp"
#include "exec/shared_memory.hpp"
#include "exec/warp.hpp"

namespace gpusim {

enum class BarrierMode : uint8_t { sync, arrive, count, all, any };

/// A thread block: its warps, shared memory and barriers. One object serves many block indices in turn.
class Block {
 public:
  static constexpr unsigned kBarrierCount = 16;

  explicit Block(Launch& launch);

  void start(uint64_t index);
  /// Gives each warp one turn, in a shuffled order.
  void run_round();
  bool finished() const { return live_threads_ == 0; }

  /// Counts the warp's active lanes in. An `expected` of 0 stands for all live threads.
  void arrive(Warp& warp, const Instruction& instruction, unsigned barrier, unsigned expected, Mask votes);
  void retire(unsigned threads);

  uint64_t number() const { return number_; }
  const Dimensions& index() const { return index_; }

  SharedMemory shared;
  BlockClock clock;
  bool has_spun = false;  ///< A warp seems to be waiting for memory to change.

 private:
  struct Barrier {
    unsigned arrived = 0;
    unsigned expected = 0;
    unsigned votes = 0;
    const Instruction* instruction = nullptr;  ///< Where the latest threads arrived.
  };

  void release_complete_barriers();

  Launch& launch_;
  uint64_t number_ = 0;
  Dimensions index_{};
  std::vector<std::unique_ptr<Warp>> warps_;
  std::array<Barrier, kBarrierCount> barriers_;
  unsigned live_threads_ = 0;
};

}  // namespace gpusim
