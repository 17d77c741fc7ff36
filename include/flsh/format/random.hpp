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
  forest_shifts = 5,
  tokens = 6,
  mixer = 7,
  mod_prime = 8,
  sampled_bits = 9,
  super_bit = 10,
  sparse = 11,
  rotations = 12,
  clustering = 13,
  asymmetric = 14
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

/// Uniform on 0 to count - 1, for a count up to 2^32: floor(join(high, low) * count / 2^64).
FLSH_HOST_DEVICE inline std::int64_t uniform_index(std::uint32_t high, std::uint32_t low,
                                                   std::int64_t count) {
  const auto size = static_cast<std::uint64_t>(count);
  return static_cast<std::int64_t>((high * size + (low * size >> 32)) >> 32);
}

/// A floor code's offset, from the words of coordinate 0.
FLSH_HOST_DEVICE inline double offset(Words words) { return uniform(words.w0, words.w1); }

/// An integer code's multiplier in a table key, from the words of coordinate 0.
FLSH_HOST_DEVICE inline std::uint64_t multiplier(Words words) { return join(words.w0, words.w1) | 1U; }

}  // namespace flsh::format
