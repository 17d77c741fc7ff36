#pragma once

#include <string_view>

namespace gpusim::ptx {

/// Finds the PTX in what nvcc hands to __cudaRegisterFatBinary: the newest that is not beyond the given
/// architecture, or else the oldest. Throws Unsupported, saying how to build, where there is none to read.
std::string_view find_ptx(const void* wrapper, int architecture);

}  // namespace gpusim::ptx
