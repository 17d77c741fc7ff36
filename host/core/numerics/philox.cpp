#include "core/numerics/philox.hpp"

#include <Random123/philox.h>

namespace flsh::core {

format::Words random_words(std::uint64_t seed, format::Purpose purpose, std::int64_t hash,
                           std::int64_t coordinate) {
  const r123::Philox4x32::ctr_type counter = {{static_cast<std::uint32_t>(coordinate), 0,
                                               static_cast<std::uint32_t>(hash),
                                               static_cast<std::uint32_t>(purpose)}};
  const r123::Philox4x32::key_type key = {
      {static_cast<std::uint32_t>(seed), static_cast<std::uint32_t>(seed >> 32)}};
  const auto words = r123::Philox4x32()(counter, key);
  return {words[0], words[1], words[2], words[3]};
}

}  // namespace flsh::core
