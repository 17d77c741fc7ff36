#include "races/verdict.hpp"

#include <fmt/format.h>

#include <cstring>

#include "exec/block.hpp"

namespace gpusim {
namespace {

using StoredValue = std::array<std::byte, 32>;

StoredValue value_stored_by(const Request& request, unsigned lane) {
  const Instruction& instruction = request.instruction;
  StoredValue value{};
  const size_t element_size = request.size / (instruction.input_count - 1);
  for (size_t i = 1; i < instruction.input_count; ++i) {
    const auto element = request.warp[instruction.in[i]].get<uint64_t>(lane);
    std::memcpy(&value[(i - 1) * element_size], &element, element_size);
  }
  return value;
}

bool stores_what_is_there(const Request& request, unsigned lane) {
  if (request.access != Access::store) return false;
  const StoredValue value = value_stored_by(request, lane);
  // The lower lanes of this instruction have been checked, but have yet to store.
  for (unsigned other = lane; other-- > 0;) {
    if ((request.lanes & kLaneBit[other]) != 0 && request.addresses[other] == request.addresses[lane])
      return value_stored_by(request, other) == value;
  }
  return std::memcmp(request.places[lane], value.data(), request.size) == 0;
}

uint32_t block_of(const Conflict& conflict, Trace access) {
  const BlockClock& clock = conflict.request.warp.block.clock;
  return access.time == kInFlight ? clock.block() : clock.grid().block_at[access.time];
}

auto as_joint_writer(const Conflict& conflict, Trace access) {
  return std::tuple(conflict.address / sizeof(StoredValue), block_of(conflict, access), access.thread());
}

/// Threads may store one and the same value, as when each sets a flag, and each may then read it back.
bool concerns_one_value(const Conflict& conflict) {
  if (conflict.earlier.is(Trace::kDetached) || conflict.present.is(Trace::kDetached)) return false;
  auto& joint_writers = conflict.shadow.joint_writers;
  if (!writes(conflict.request.access)) {
    return conflict.earlier.is(Trace::kRepeated) &&
           joint_writers.contains(as_joint_writer(conflict, conflict.present));
  }
  if (!stores_what_is_there(conflict.request, conflict.present.lane())) return false;
  if (!conflict.earlier_wrote) return joint_writers.contains(as_joint_writer(conflict, conflict.earlier));
  if (conflict.earlier.is(Trace::kStrong)) return false;
  joint_writers.insert(as_joint_writer(conflict, conflict.earlier));
  joint_writers.insert(as_joint_writer(conflict, conflict.present));
  return true;
}

std::string describe_place(const Conflict& conflict) {
  const Request& request = conflict.request;
  if (conflict.space == Space::shared)
    return request.warp.block.shared.describe(conflict.address, request.size);
  const Allocation& allocation = *request.warp.launch.memory.find(conflict.address);
  return fmt::format("{} bytes at offset {} of an allocation of {} bytes", request.size,
                     conflict.address - allocation.address, allocation.size);
}

std::string describe_earlier_access(const Conflict& conflict) {
  const Trace earlier = conflict.earlier;
  const char* const deed = conflict.earlier_wrote ? "wrote" : "read";
  if (earlier.time == kInFlight) return "a cp.async is still writing: its thread has not waited for it";
  if (block_of(conflict, earlier) != block_of(conflict, conflict.present))
    return fmt::format("another block {} in the same launch", deed);
  if (earlier.warp() != conflict.present.warp())
    return fmt::format("another warp {} with no __syncthreads between", deed);
  return fmt::format("another lane {} with no __syncwarp between", deed);
}

}  // namespace

Verdict judge(const Conflict& conflict) {
  const Warp& warp = conflict.request.warp;
  if (warp.block.clock.orders_otherwise(conflict.earlier, conflict.earlier_wrote, conflict.present))
    return Verdict::harmless;
  if (concerns_one_value(conflict)) return Verdict::same_value;
  const Trace earlier = conflict.earlier;
  warp.fail(
      conflict.present.lane(),
      fmt::format("{}-memory race: a thread {} {}, which {}",
                  conflict.space == Space::shared ? "shared" : "global",
                  writes(conflict.request.access) ? "writes" : "reads", describe_place(conflict),
                  describe_earlier_access(conflict)),
      "\n  the earlier access:" + describe_thread(warp.launch, block_of(conflict, earlier), earlier.thread(),
                                                  warp.launch.kernel.code[earlier.pc()]));
}

}  // namespace gpusim
