#pragma once

#include <cstdint>

#include "flsh/format/random.hpp"

namespace flsh::core {

/// The random words of one coordinate of one hash: Philox4x32-10, with the counter of docs/format.md.
format::Words random_words(std::uint64_t seed, format::Purpose purpose, std::int64_t hash,
                           std::int64_t coordinate = 0);

}  // namespace flsh::core
