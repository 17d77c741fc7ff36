// The limits that all the simulated architectures share.
#pragma once

#include "exec/launch.hpp"

namespace gpusim::limits {

inline constexpr int kThreadsPerBlock = 1024;
inline constexpr Dimensions kBlockSize{1024, 1024, 64};
inline constexpr Dimensions kGridSize{INT32_MAX, 65535, 65535};
inline constexpr int kSharedPerBlock = 48 << 10;
inline constexpr int kRegistersPerMultiprocessor = 65536;

/// PTX does not say how many registers ptxas would use. This many never limits occupancy.
inline constexpr int kRegistersPerThread = 32;

}  // namespace gpusim::limits
