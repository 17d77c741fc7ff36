#pragma once

#include "exec/warp.hpp"

namespace gpusim {

enum class Access : uint8_t { load, matrix_load, store, async_store, atomic };

constexpr bool writes(Access access) { return access >= Access::store; }

/// One warp instruction's accesses to memory.
struct Request {
  Warp& warp;
  const Instruction& instruction;
  Access access;
  Mask lanes;
  unsigned size;
  Lanes<std::byte*>& places;
  const Lanes<uint64_t>& addresses;
};

}  // namespace gpusim
