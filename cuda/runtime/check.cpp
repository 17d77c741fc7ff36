#include "runtime/check.hpp"

#include <fmt/format.h>

#include "flsh/error.hpp"

namespace flsh::cuda {
namespace {

using Cause = DeviceError::Cause;

std::string cuda_version(int number) { return fmt::format("{}.{}", number / 1000, number % 1000 / 10); }

/// The newest CUDA that the driver supports, or 0 if there is no driver.
int driver_version() {
  int version = 0;
  return cudaDriverGetVersion(&version) == cudaSuccess ? version : 0;
}

/// CUDA gives one error both for an old driver and for none.
DeviceError driver_error() {
  const int version = driver_version();
  if (version == 0) {
    return {Cause::no_device,
            "no GPU can be used: NVIDIA's driver is absent; install it, or use the device cpu"};
  }
  return {Cause::driver_too_old,
          fmt::format("NVIDIA's driver supports CUDA {}, but flsh was built with {}; update the driver, "
                      "or use the device cpu",
                      cuda_version(version), cuda_version(CUDART_VERSION))};
}

/// A driver runs machine code from a later minor release of CUDA, but cannot compile that release's PTX.
DeviceError ptx_error() {
  return {Cause::driver_too_old,
          fmt::format("NVIDIA's driver, for CUDA {}, is too old to compile the PTX of flsh's kernels, from "
                      "CUDA {}; update the driver, build flsh with this GPU in CMAKE_CUDA_ARCHITECTURES, or "
                      "use the device cpu",
                      cuda_version(driver_version()), cuda_version(CUDART_VERSION))};
}

DeviceError explain(cudaError_t error, std::string_view call) {
  const std::string what =
      fmt::format("{} failed: {}", call.substr(0, call.find('(')), cudaGetErrorString(error));
  switch (error) {
    case cudaErrorInsufficientDriver:
    case cudaErrorStubLibrary: return driver_error();
    case cudaErrorUnsupportedPtxVersion: return ptx_error();
    case cudaErrorDevicesUnavailable:
      return {Cause::no_device, what +
                                    "; another process may hold the GPU in exclusive mode, so choose "
                                    "another with cuda:N, or use the device cpu"};
    case cudaErrorNoDevice:
      return {Cause::no_device, "CUDA finds no GPU; check CUDA_VISIBLE_DEVICES, or use the device cpu"};
    case cudaErrorJitCompilerNotFound:
    case cudaErrorJitCompilationDisabled:
    case cudaErrorNoKernelImageForDevice:
      return {Cause::no_device,
              what + "; build flsh with this GPU in CMAKE_CUDA_ARCHITECTURES, or use the device cpu"};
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
