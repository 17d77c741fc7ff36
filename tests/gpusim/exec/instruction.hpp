#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "exec/register.hpp"

namespace gpusim {

class Warp;
struct Instruction;
struct Exchange;

/// Carries out an instruction for the warp's active lanes.
using Handler = void (*)(Warp&, const Instruction&);

/// Literals and special registers are laid out as registers too, so a handler sees only one kind of operand.
struct Operand {
  enum Bank : uint8_t { constant_bank, register_bank, special_bank };
  uint32_t index = 0;
  Bank bank = constant_bank;
  bool wide = false;  ///< Whether the high half means anything.
};

/// The slots of Operand::special_bank. The first four take three slots each, for x, y and z.
enum Special : uint8_t {
  special_thread_index = 0,
  special_block_size = 3,
  special_block_index = 6,
  special_grid_size = 9,
  special_warp_index = 12,
  special_multiprocessor_index,
  special_dynamic_shared_size,
  special_count,
};

enum class Space : uint8_t {
  generic,
  global,
  constant,
  shared,
  local,
  frame,  ///< Local memory, relative to the running function's frame.
  parameter,
};

/// The generic address of offset 0 of a space. Global and constant addresses are generic as they are.
constexpr uint64_t window_of(Space space) {
  return space < Space::shared ? 0 : static_cast<uint64_t>(space) << 56;
}
constexpr Space space_of(uint64_t generic) {
  for (const Space space : {Space::shared, Space::local, Space::parameter}) {
    if (generic >> 32 == window_of(space) >> 32) return space;
  }
  return Space::global;
}

/// A function's address is this plus its index in the module.
inline constexpr uint64_t kFunctionWindow = uint64_t{0x0f} << 56;

enum class Flow : uint8_t {
  next,
  branch,  ///< To `target`.
  leave,   ///< Out of the function.
};

/// One step of a decoded kernel. A PTX statement becomes one or a few of these.
struct Instruction {
  Handler execute = nullptr;
  Operand guard;
  bool guarded = false;
  bool guard_negated = false;
  bool starts_block = false;  ///< Diverged lanes can meet here.
  bool counted = false;       ///< The first step of its statement.
  bool counted_fp64 = false;
  Flow flow = Flow::next;
  uint8_t output_count = 0;
  uint8_t input_count = 0;
  std::array<Operand, 4> out;
  std::array<Operand, 10> in;

  // Memory accesses. The address is in[0] + offset.
  Space space = Space::generic;
  uint8_t access_size = 0;
  bool strong = false;  ///< Volatile, atomic, or with a memory order: meant to be seen by other threads.
  uint64_t offset = 0;

  uint32_t target = 0;  ///< A branch's destination, or an index into one of the kernel's tables.
  uint32_t rank = 0;    ///< Of diverged lanes, those at the lowest rank run first.
  int mode = 0;         ///< A rounding mode, or a barrier's BarrierMode.
  uint32_t source = 0;  ///< A place in the kernel's sources.
  Handler inner = nullptr;
  void (*collective)(Exchange&) = nullptr;
  std::string_view text;
};

}  // namespace gpusim
