#pragma once

#include <cstdint>

#include "flsh/format/arithmetic.hpp"

namespace flsh::format {

/// The last word of a Philox counter. Each use of randomness has its own, so none shares numbers with
/// another.
enum class Purpose : std::uint32_t {
  weights = 0,
  offsets = 1,
  multipliers = 2,
  grid = 3,
  directions = 4,
  forest_shifts = 5
};

/// Philox4x32-10 with key (low, high half of the seed) and counter (coordinate, 0, hash, purpose).
/// Random123 supplies these words on the host, and cuRAND on the device.
struct Words {
  std::uint32_t w0, w1, w2, w3;
};

FLSH_HOST_DEVICE inline std::uint64_t join(std::uint32_t high, std::uint32_t low) {
  return std::uint64_t{high} << 32 | low;
}

/// Uniform on (0, 1), and never an end of it.
FLSH_HOST_DEVICE inline double uniform(std::uint32_t high, std::uint32_t low) {
  return mul(static_cast<double>(join(high, low) >> 12) + 0.5, 0x1p-52);
}

/// A floor code's offset, from the words of coordinate 0.
FLSH_HOST_DEVICE inline double offset(Words words) { return uniform(words.w0, words.w1); }

/// A floor code's multiplier in a table key, from the words of coordinate 0.
FLSH_HOST_DEVICE inline std::uint64_t multiplier(Words words) { return join(words.w0, words.w1) | 1U; }

}  // namespace flsh::format
