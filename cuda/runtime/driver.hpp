#pragma once

#include <cuda.h>
#include <dlfcn.h>

#include <string_view>

#include "runtime/check.hpp"

// cuda.h renames some functions by macro, and the second step takes the name that results.
#define FLSH_DRIVER_FUNCTION(name) FLSH_DRIVER_SYMBOL(name)
#define FLSH_DRIVER_SYMBOL(name) reinterpret_cast<decltype(&(name))>(find_in_driver(#name))

namespace flsh::cuda {

inline void* find_in_driver(const char* name) {
  void* library = dlopen("libcuda.so.1", RTLD_NOW | RTLD_LOCAL);
  void* function = library == nullptr ? nullptr : dlsym(library, name);
  if (function == nullptr) fail(cudaErrorInsufficientDriver, name);
  return function;
}

/// The few functions of CUDA's driver API that its runtime has no equal for. They are looked up at first use,
/// so that the back end loads, and can say what is wrong, on a machine with no driver.
struct Driver {
  decltype(&cuDeviceGet) get_device = FLSH_DRIVER_FUNCTION(cuDeviceGet);
  decltype(&cuDevicePrimaryCtxRetain) retain_primary_context = FLSH_DRIVER_FUNCTION(cuDevicePrimaryCtxRetain);
  decltype(&cuCtxGetCurrent) get_current_context = FLSH_DRIVER_FUNCTION(cuCtxGetCurrent);
  decltype(&cuCtxGetId) get_context_id = FLSH_DRIVER_FUNCTION(cuCtxGetId);
  decltype(&cuCtxPushCurrent) push_context = FLSH_DRIVER_FUNCTION(cuCtxPushCurrent);
  decltype(&cuCtxPopCurrent) pop_context = FLSH_DRIVER_FUNCTION(cuCtxPopCurrent);
  decltype(&cuPointerGetAttributes) get_pointer_attributes = FLSH_DRIVER_FUNCTION(cuPointerGetAttributes);
};

/// The runtime must have started the driver, as count_gpus() makes it do. Throws DeviceError.
inline const Driver& driver() {
  static const Driver functions;
  return functions;
}

/// The two APIs give the same numbers to the errors that they share.
inline void check(CUresult result, std::string_view call) { check(static_cast<cudaError_t>(result), call); }

}  // namespace flsh::cuda
