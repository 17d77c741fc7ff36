#pragma once

#include <cstdint>
#include <vector>

#include "core/families/tables.hpp"
#include "flsh/format/minhash.hpp"

namespace flsh::core {

/// The key of format::mixed_token().
inline std::uint64_t token_key(const Spec& spec) {
  const format::Words words = random_words(spec.seed, format::Purpose::tokens, 0);
  return format::join(words.w0, words.w1);
}

/// One for each hash. Permutation is format::Mixer or format::ModPrime.
template <class Permutation>
std::vector<Permutation> permutations(const Spec& spec) {
  return draw(spec, Permutation::kPurpose, 1, Permutation::from);
}

}  // namespace flsh::core
