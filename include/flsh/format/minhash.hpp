#pragma once

// A MinHash code is the low 32 bits of the least value that a hash gives any token of the set.

#include <cstdint>

#include "flsh/format/random.hpp"

namespace flsh::format {

/// Output number `token` of the SplitMix64 generator that starts at `key`. It is one to one, and consecutive
/// tokens come out as if at random. All the hashes share it, so each of them can be cheap.
FLSH_HOST_DEVICE inline std::uint64_t mixed_token(std::uint64_t token, std::uint64_t key) {
  std::uint64_t z = token * 0x9e3779b97f4a7c15U + key;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
  z = (z ^ z >> 27) * 0x94d049bb133111ebU;
  return z ^ z >> 31;
}

/// One hash of the default permutation. For a random input any two such hashes are independent but for a few
/// low bits, which is what gives an estimate the binomial's variance.
struct Mixer {
  using Value = std::uint32_t;
  static constexpr Purpose kPurpose = Purpose::mixer;

  std::uint32_t multiplier;

  FLSH_HOST_DEVICE static Mixer from(Words words) { return {words.w0}; }
  FLSH_HOST_DEVICE static std::uint64_t input(std::uint64_t mixed) { return mixed; }

  FLSH_HOST_DEVICE Value operator()(std::uint64_t x) const {
    return multiplier * static_cast<std::uint32_t>(x) + static_cast<std::uint32_t>(x >> 32);
  }
};

/// One hash (a x + b) mod 2^61 - 1.
struct ModPrime {
  using Value = std::uint64_t;
  static constexpr Purpose kPurpose = Purpose::mod_prime;
  static constexpr std::uint64_t kPrime = (std::uint64_t{1} << 61) - 1;

  std::uint64_t a;
  std::uint64_t b;

  FLSH_HOST_DEVICE static ModPrime from(Words words) {
    return {1 + join(words.w0, words.w1) % (kPrime - 1), join(words.w2, words.w3) % kPrime};
  }

  /// x mod the prime.
  FLSH_HOST_DEVICE static std::uint64_t input(std::uint64_t x) {
    const std::uint64_t folded = (x & kPrime) + (x >> 61);
    return folded >= kPrime ? folded - kPrime : folded;
  }

  /// By halves of 32 bits, with 2^61 = 1.
  FLSH_HOST_DEVICE Value operator()(std::uint64_t x) const {
    constexpr std::uint64_t kHalf = 0xffffffffU;
    const std::uint64_t low = (a & kHalf) * (x & kHalf);
    const std::uint64_t middle = (a >> 32) * (x & kHalf) + (a & kHalf) * (x >> 32);
    const std::uint64_t high = (a >> 32) * (x >> 32);
    return input((high << 3) + (middle >> 29) + (middle << 32 & kPrime) + (low >> 61) + (low & kPrime) + b);
  }
};

}  // namespace flsh::format
