#pragma once

#include <string_view>

namespace gpusim {

/// The exit status of a program that the simulator stopped.
inline constexpr int kStopStatus = 70;

/// Prints the message and ends the process, running no destructor: those would call back into CUDA.
[[noreturn]] void stop(std::string_view message);

}  // namespace gpusim
