#pragma once

#include <cstdint>

#include "flsh/format/arithmetic.hpp"

namespace flsh {

inline constexpr std::int64_t kCacheLine = 64;

/// The size of a transparent huge page on x86-64, and on aarch64 with 4 KiB pages.
inline constexpr std::int64_t kHugePage = std::int64_t{2} << 20;

FLSH_HOST_DEVICE constexpr std::int64_t divide_up(std::int64_t value, std::int64_t step) {
  return (value + step - 1) / step;
}

FLSH_HOST_DEVICE constexpr std::int64_t round_up(std::int64_t value, std::int64_t step) {
  return divide_up(value, step) * step;
}

}  // namespace flsh
