// The simulated device has the limits of compute capability 8.0.
#pragma once

#include "exec/launch.hpp"

namespace gpusim::limits {

inline constexpr int kArchitecture = 80;
inline constexpr int kThreadsPerBlock = 1024;
inline constexpr int kThreadsPerMultiprocessor = 2048;
inline constexpr Dimensions kBlockSize{1024, 1024, 64};
inline constexpr Dimensions kGridSize{INT32_MAX, 65535, 65535};
inline constexpr int kSharedPerBlock = 48 << 10;
inline constexpr int kSharedPerBlockOptIn = 163 << 10;
inline constexpr int kSharedPerMultiprocessor = 164 << 10;
inline constexpr int kReservedSharedPerBlock = 1 << 10;
inline constexpr int kRegistersPerMultiprocessor = 65536;

/// PTX does not say how many registers ptxas would use. This many never limits occupancy.
inline constexpr int kRegistersPerThread = kRegistersPerMultiprocessor / kThreadsPerMultiprocessor;

}  // namespace gpusim::limits
