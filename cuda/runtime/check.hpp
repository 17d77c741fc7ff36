#pragma once

#include <cuda_runtime_api.h>

#include <string_view>

namespace flsh::cuda {

/// Throws the DeviceError that suits this result of `call`, whose arguments are left out of the message.
[[noreturn]] void fail(cudaError_t error, std::string_view call);

inline void check(cudaError_t error, std::string_view call) {
  if (error != cudaSuccess) fail(error, call);
}

/// For before Thrust or CUB, which would report an error that an earlier call left behind as their own.
inline void forget_last_error() { cudaGetLastError(); }

}  // namespace flsh::cuda

#define FLSH_CHECK(call) check(call, #call)
