#pragma once

#include <cstdint>
#include <vector>

namespace flsh::core {

/// The first points of Joe and Kuo's Sobol sequence in Gray-code order, from the point 0, as 32-bit words.
std::vector<std::uint32_t> sobol_words(std::int64_t points, std::int64_t axes);

}  // namespace flsh::core
