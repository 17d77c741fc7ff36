#pragma once

#include <array>

namespace gpusim {

/// The limits that differ between compute capabilities, as in the CUDA programming guide.
struct Architecture {
  int number;  ///< 80 for compute capability 8.0.
  int threads_per_multiprocessor;
  int blocks_per_multiprocessor;
  int shared_per_multiprocessor;
  int reserved_shared_per_block;

  int shared_per_block_opt_in() const { return shared_per_multiprocessor - reserved_shared_per_block; }
};

inline constexpr Architecture kTuring{75, 1024, 16, 64 << 10, 0};
inline constexpr Architecture kAmpere{80, 2048, 32, 164 << 10, 1 << 10};
inline constexpr Architecture kHopper{90, 2048, 32, 228 << 10, 1 << 10};
inline constexpr std::array kArchitectures{kTuring, kAmpere, kHopper};

}  // namespace gpusim
