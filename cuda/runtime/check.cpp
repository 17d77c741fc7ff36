#include "runtime/check.hpp"

#include <fmt/core.h>

#include "flsh/error.hpp"

namespace flsh::cuda {
namespace {

using Cause = DeviceError::Cause;

/// CUDA gives one error both for an old driver and for none.
DeviceError driver_error() {
  int driver = 0;
  if (cudaDriverGetVersion(&driver) != cudaSuccess || driver == 0) {
    return {Cause::no_device,
            "no GPU can be used: NVIDIA's driver is absent; install it, or use the device cpu"};
  }
  return {
      Cause::driver_too_old,
      fmt::format("NVIDIA's driver supports CUDA {}.{}, but flsh was built with {}.{}; update the driver, "
                  "or use the device cpu",
                  driver / 1000, driver % 1000 / 10, CUDART_VERSION / 1000, CUDART_VERSION % 1000 / 10)};
}

DeviceError explain(cudaError_t error, std::string_view call) {
  const std::string what =
      fmt::format("{} failed: {}", call.substr(0, call.find('(')), cudaGetErrorString(error));
  switch (error) {
    case cudaErrorInsufficientDriver:
    case cudaErrorStubLibrary:
    case cudaErrorUnsupportedPtxVersion: return driver_error();
    case cudaErrorNoDevice:
      return {Cause::no_device, "CUDA finds no GPU; check CUDA_VISIBLE_DEVICES, or use the device cpu"};
    case cudaErrorNoKernelImageForDevice:
      return {Cause::no_device, what + "; build flsh with this GPU in CMAKE_CUDA_ARCHITECTURES"};
    case cudaErrorMemoryAllocation:
      return {Cause::out_of_memory,
              what + "; free some of the GPU's memory, ask for a smaller capacity, or use the device cpu"};
    case cudaErrorInitializationError:
      return {Cause::forked, what + "; CUDA does not survive fork, so start worker processes with spawn"};
    default: return {Cause::failed, what};
  }
}

}  // namespace

void fail(cudaError_t error, std::string_view call) {
  // The exception reports it, so the caller's next cudaGetLastError should not.
  cudaGetLastError();
  throw explain(error, call);
}

}  // namespace flsh::cuda
