#include "exec/access.hpp"

#include <fmt/format.h>

#include "common/bytes.hpp"
#include "exec/block.hpp"
#include "exec/tuned.hpp"
#include "races/detector.hpp"

namespace gpusim {
namespace {

[[noreturn, gnu::noinline]] void fail_misaligned(const Request& request) {
  const unsigned size = request.instruction.access_size;
  Mask lanes = request.lanes;
  while (request.addresses[first_lane(lanes)] % size == 0) lanes &= lanes - 1;
  request.warp.fail(first_lane(lanes), fmt::format("misaligned address: {} bytes at {:#x}", size,
                                                   request.addresses[first_lane(lanes)]));
}

[[gnu::noinline]] const Allocation& find_allocation(Warp& warp, unsigned lane, uint64_t address,
                                                    unsigned size) {
  const Allocation* allocation = warp.launch.memory.find(address);
  if (allocation == nullptr || !allocation->holds(address, size)) {
    warp.fail(lane, warp.launch.memory.explain(address, size));
  }
  if (allocation->kind == Allocation::device_memory &&
      (warp.launch.reachable_devices >> allocation->device & 1) == 0) {
    warp.fail(lane, fmt::format("{:#x} is memory of another device, {}, and peer access is not enabled",
                                address, allocation->device));
  }
  return *allocation;
}

/// Places the lanes that lie in the same allocation as the first of them, and returns the others.
Mask place_in_allocation(Request& request, Mask lanes) {
  const unsigned size = request.size;
  const Lanes<uint64_t>& addresses = request.addresses;
  const unsigned first = first_lane(lanes);
  const Allocation allocation = find_allocation(request.warp, first, addresses[first], size);
  Mask outside = 0;
  for (unsigned lane = 0; lane < kWarpSize; ++lane) {
    outside |= kLaneBit[lane] & (addresses[lane] - allocation.address > allocation.size - size ? ~0U : 0U);
  }
  Lanes<std::byte*>& places = request.places;
  for_each_lane_unrolled(lanes & ~outside,
                         [&](unsigned lane) { places[lane] = allocation.locate(addresses[lane]); });
  return lanes & outside;
}

void locate_global(Request& request, Mask lanes) {
  const unsigned size = request.size;
  for (Mask rest = lanes; rest != 0;) rest = place_in_allocation(request, rest);
  Launch& launch = request.warp.launch;
  if (request.access == Access::store) request.warp.note_global_write();
  if (request.instruction.space == Space::constant) return;
  detect_races(request, Space::global, lanes);
  if (launch.counts_traffic)
    launch.counters.count_global(request.addresses, lanes, size, writes(request.access));
}

[[noreturn, gnu::noinline]] void fail_beyond_shared(const Warp& warp, unsigned lane, uint32_t offset,
                                                    unsigned size) {
  warp.fail(lane, "out of bounds: " + warp.block.shared.describe(offset, size));
}

Extent find_shared_variable(const Warp& warp, unsigned lane, uint32_t offset, unsigned size) {
  const Extent* variable = warp.block.shared.find(offset, size);
  if (variable == nullptr) fail_beyond_shared(warp, lane, offset, size);
  return *variable;
}

void locate_shared(Request& request, Mask lanes) {
  Warp& warp = request.warp;
  SharedMemory& shared = warp.block.shared;
  const unsigned size = request.size;
  Lanes<uint32_t> offsets;
  for (unsigned lane = 0; lane < kWarpSize; ++lane)
    offsets[lane] = static_cast<uint32_t>(request.addresses[lane]);
  for (Mask rest = lanes; rest != 0;) {
    const Extent variable = find_shared_variable(warp, first_lane(rest), offsets[first_lane(rest)], size);
    Mask outside = 0;
    for (unsigned lane = 0; lane < kWarpSize; ++lane)
      outside |= kLaneBit[lane] & (offsets[lane] - variable.offset > variable.size - size ? ~0U : 0U);
    rest &= outside;
  }
  std::byte* const bytes = shared.locate(0);
  Lanes<std::byte*>& places = request.places;
  for_each_lane_unrolled(lanes, [&](unsigned lane) { places[lane] = bytes + offsets[lane]; });
  detect_races(request, Space::shared, lanes);
  if (request.access == Access::async_store) warp.async_copies.begin(offsets, lanes, size);
  if (warp.launch.counts_traffic) warp.launch.counters.count_shared(offsets, lanes, size);
}

[[noreturn, gnu::noinline]] void fail_beyond(const Warp& warp, unsigned lane, uint64_t offset, unsigned size,
                                             size_t limit, std::string_view what) {
  warp.fail(lane, fmt::format("out of bounds: {} bytes at offset {} of {} bytes of {}", size,
                              static_cast<int32_t>(offset), limit, what));
}

std::byte* locate_local(Warp& warp, unsigned lane, uint64_t address, unsigned size) {
  const uint64_t offset = address & UINT32_MAX;
  if (offset + size > warp.stack_top())
    fail_beyond(warp, lane, offset, size, warp.stack_top(), "local memory");
  return warp.local(lane) + offset;
}

const std::byte* locate_parameter(Warp& warp, unsigned lane, uint64_t address, unsigned size) {
  const std::vector<std::byte>& parameters = warp.launch.configuration.parameters;
  const uint64_t offset = address & UINT32_MAX;
  if (offset + size > parameters.size())
    fail_beyond(warp, lane, offset, size, parameters.size(), "parameters");
  return parameters.data() + offset;
}

void locate_in(Space space, Request& request, Mask lanes) {
  Warp& warp = request.warp;
  const unsigned size = request.size;
  if (space == Space::global || space == Space::constant) return locate_global(request, lanes);
  if (space == Space::shared) return locate_shared(request, lanes);
  if (space == Space::parameter && writes(request.access)) {
    warp.fail(first_lane(lanes), "a kernel's parameters cannot be written");
  }
  for_each_lane(lanes, [&](unsigned lane) {
    request.places[lane] =
        space == Space::parameter
            ? const_cast<std::byte*>(locate_parameter(warp, lane, request.addresses[lane], size))
            : locate_local(warp, lane, request.addresses[lane], size);
  });
}

void locate_request(Warp& warp, const Instruction& instruction, Access access, Mask active, unsigned size,
                    Lanes<std::byte*>& places) {
  const Register& base = warp[instruction.in[0]];
  const uint64_t offset = instruction.offset + (instruction.space == Space::frame ? warp.frame_base() : 0);
  const uint64_t meaningful = instruction.in[0].wide ? UINT64_MAX : UINT32_MAX;
  Lanes<uint64_t> addresses;
  uint32_t low_bits = 0;
  for (unsigned lane = 0; lane < kWarpSize; ++lane) {
    addresses[lane] = (base.get<uint64_t>(lane) & meaningful) + offset;
    low_bits |= (base.low[lane] + static_cast<uint32_t>(offset)) & ones_if_in(active, lane);
  }
  Request request{warp, instruction, access, active, size, places, addresses};
  if ((low_bits & (instruction.access_size - 1U)) != 0) fail_misaligned(request);

  for (Mask rest = active; rest != 0;) {
    Space space = instruction.space;
    Mask lanes = rest;
    if (space == Space::generic) {
      space = space_of(addresses[first_lane(rest)]);
      for_each_lane(rest, [&](unsigned lane) {
        if (space_of(addresses[lane]) != space) lanes &= ~kLaneBit[lane];
      });
    }
    locate_in(space, request, lanes);
    rest &= ~lanes;
  }
}

void locate_tuned(Warp& warp, const Instruction& instruction, Access access, Mask lanes, unsigned size,
                  Lanes<std::byte*>& places) {
  static const auto locate =
      tuned<locate_request, Warp&, const Instruction&, Access, Mask, unsigned, Lanes<std::byte*>&>();
  locate(warp, instruction, access, lanes, size, places);
}

}  // namespace

void locate_lanes(Warp& warp, const Instruction& instruction, Access access, Lanes<std::byte*>& places) {
  locate_tuned(warp, instruction, access, warp.active, instruction.access_size, places);
}

void locate_prefixes(Warp& warp, const Instruction& instruction, const Lanes<uint32_t>& sizes,
                     Lanes<std::byte*>& places) {
  for (Mask rest = warp.active; rest != 0;) {
    const uint32_t size = sizes[first_lane(rest)];
    Mask lanes = 0;
    for (unsigned lane = 0; lane < kWarpSize; ++lane) lanes |= sizes[lane] == size ? kLaneBit[lane] : 0;
    if (size != 0) locate_tuned(warp, instruction, Access::load, lanes & rest, size, places);
    rest &= ~lanes;
  }
}

void locate_matrix_rows(Warp& warp, const Instruction& instruction, Mask lanes, Lanes<std::byte*>& places) {
  // Before sm_80, even the lanes whose addresses are not used must give valid ones.
  for_each_lane(warp.launch.kernel.architecture < 80 ? ~lanes : 0, [&](unsigned lane) {
    const uint32_t offset = warp[instruction.in[0]].low[lane] + static_cast<uint32_t>(instruction.offset);
    locate_generic(warp, lane, window_of(Space::shared) + offset, instruction.access_size);
  });
  locate_tuned(warp, instruction, Access::matrix_load, lanes, instruction.access_size, places);
}

const std::byte* locate_generic(Warp& warp, unsigned lane, uint64_t address, unsigned size) {
  switch (space_of(address)) {
    case Space::local: return locate_local(warp, lane, address, size);
    case Space::parameter: return locate_parameter(warp, lane, address, size);
    case Space::shared:
      find_shared_variable(warp, lane, static_cast<uint32_t>(address), size);
      return warp.block.shared.locate(address & UINT32_MAX);
    default: return find_allocation(warp, lane, address, size).locate(address);
  }
}

}  // namespace gpusim
