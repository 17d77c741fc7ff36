#pragma once

#include "exec/request.hpp"
#include "races/shadow.hpp"

namespace gpusim {

/// Two accesses to the same bytes, one of them a write, with no barrier of a whole warp or block between.
struct Conflict {
  const Request& request;
  Space space;
  Shadow& shadow;
  uint64_t address;
  Trace present;
  Trace earlier;
  bool earlier_wrote;
};

enum class Verdict : uint8_t { harmless, same_value };

/// Says why the conflict is not a race, or stops the program and names both accesses.
[[gnu::noinline]] Verdict judge(const Conflict& conflict);

}  // namespace gpusim
