#pragma once

#include <thrust/system/cuda/execution_policy.h>
#include <thrust/system_error.h>

#include "runtime/check.hpp"

namespace flsh::cuda {

/// Runs Thrust, and turns its errors into ours.
template <class Algorithm>
auto checked_thrust(const char* name, Algorithm algorithm) {
  forget_last_error();
  try {
    return algorithm();
  } catch (const thrust::system_error& error) {
    fail(static_cast<cudaError_t>(error.code().value()), name);
  }
}

}  // namespace flsh::cuda
