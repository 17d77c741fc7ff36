#include "core/numerics/sobol_sequence.hpp"

#include <boost/random/sobol.hpp>

namespace flsh::core {

std::vector<std::uint32_t> sobol_words(std::int64_t points, std::int64_t axes) {
  std::vector<std::uint32_t> words(points * axes);
  // Boost starts after the point 0.
  boost::random::sobol_engine<std::uint32_t, 32> engine(axes);
  for (std::int64_t i = axes; i < points * axes; ++i) words[i] = engine();
  return words;
}

}  // namespace flsh::core
