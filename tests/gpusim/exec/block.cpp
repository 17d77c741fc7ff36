#include "exec/block.hpp"

#include <fmt/format.h>

namespace gpusim {
namespace {

/// A turn is a seeded number of instructions up to this, unless the warp has to wait sooner.
constexpr size_t kLongestTurn = 2048;

}  // namespace

Block::Block(Launch& launch)
    : shared(launch.kernel, launch.configuration.dynamic_shared_size), clock(launch.clock), launch_(launch) {
  for (uint64_t first = 0; first < volume(launch.configuration.block); first += kWarpSize) {
    warps_.push_back(std::make_unique<Warp>(launch, *this, static_cast<unsigned>(first / kWarpSize)));
  }
}

void Block::start(uint64_t index) {
  number_ = index;
  index_ = coordinates(index, launch_.configuration.grid);
  live_threads_ = static_cast<unsigned>(volume(launch_.configuration.block));
  barriers_ = {};
  has_spun = false;
  shared.reset();
  for (const auto& warp : warps_) {
    // The previous block may have ended without waiting for its copies.
    warp->async_copies.wait_for_all(kAllLanes, shared.shadow, clock.now());
    warp->start(static_cast<uint32_t>(index % kMultiprocessors));
  }
  clock.start(static_cast<uint32_t>(index));
}

void Block::run_round() {
  launch_.random.shuffle(warps_);
  bool moved = false;
  for (const auto& warp : warps_) {
    if (warp->live() == 0 || !warp->run(static_cast<int>(1 + launch_.random.below(kLongestTurn)))) continue;
    moved = true;
    release_complete_barriers();
  }
  if (moved) return;
  for (const auto& warp : warps_) {
    if (warp->live() != 0) warp->fail_deadlocked();
  }
}

void Block::arrive(Warp& warp, const Instruction& instruction, unsigned barrier, unsigned expected,
                   Mask votes) {
  if (barrier >= kBarrierCount)
    warp.fail(first_lane(warp.active), fmt::format("there is no barrier {}", barrier));
  Barrier& state = barriers_[barrier];
  // CUDA C++ wants the whole block at one and the same __syncthreads, which is PTX's bar without a count.
  const bool is_syncthreads = expected == 0 && instruction.text.find("barrier") == std::string_view::npos;
  if (is_syncthreads && state.arrived != 0 && state.instruction != &instruction) {
    warp.fail(first_lane(warp.active),
              fmt::format("unreachable barrier: {} threads wait at another __syncthreads", state.arrived));
  }
  state.instruction = &instruction;
  state.expected = expected;
  state.arrived += std::popcount(warp.active);
  state.votes += std::popcount(votes & warp.active);
  if (static_cast<BarrierMode>(instruction.mode) != BarrierMode::arrive) warp.wait_at_barrier(barrier);
  // A named barrier can fill more than once in a turn, since arriving alone does not end the turn.
  if (expected != 0) release_complete_barriers();
}

void Block::retire(unsigned threads) {
  live_threads_ -= threads;
  launch_.fruitless_spins = 0;
}

void Block::release_complete_barriers() {
  for (unsigned barrier = 0; barrier < kBarrierCount; ++barrier) {
    const Barrier& state = barriers_[barrier];
    if (state.arrived == 0 || state.arrived < (state.expected != 0 ? state.expected : live_threads_))
      continue;
    const auto mode = static_cast<BarrierMode>(state.instruction->mode);
    uint32_t result = state.votes;
    if (mode == BarrierMode::all) result = state.votes == state.arrived ? 1 : 0;
    if (mode == BarrierMode::any) result = state.votes != 0 ? 1 : 0;
    for (const auto& warp : warps_) warp->leave_barrier(barrier, result);
    barriers_[barrier] = {};
    clock.sync_block();
  }
}

}  // namespace gpusim
