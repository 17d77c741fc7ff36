#pragma once

#include <cstdint>
#include <vector>

#include "core/families/tables.hpp"

namespace flsh::core {

/// For each hash, the random words that choose its bit by format::uniform_index().
inline std::vector<format::Words> bit_choices(const Spec& spec) {
  return draw(spec, format::Purpose::sampled_bits, 1, [](format::Words words) { return words; });
}

/// The bit that each hash takes of a vector of this length.
inline std::vector<std::int64_t> sampled_bits(const Spec& spec, std::int64_t length) {
  return draw(spec, format::Purpose::sampled_bits, 1,
              [&](format::Words words) { return format::uniform_index(words.w0, words.w1, length); });
}

}  // namespace flsh::core
