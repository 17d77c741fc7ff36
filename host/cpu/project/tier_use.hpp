#pragma once

#include <cstdint>

#include "cpu/stages.hpp"

namespace flsh::cpu {

/// What one precision has done for one encoder. Codes are the same whichever ran, so tests need this to tell.
struct TierUse {
  const char* name;
  const TierUse* next = nullptr;  ///< The next slower one. The last is "double".
  std::int64_t tiles = 0;         ///< Tiles that began in it.
  std::int64_t rechecks = 0;      ///< Strips that it summed again, since a faster tier left them in doubt.
};

/// The encoder of plan_floor() and plan_sign().
class TieredEncoder : public Encoder {
 public:
  virtual const TierUse& fastest_tier() const = 0;
};

}  // namespace flsh::cpu
