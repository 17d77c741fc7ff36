#pragma once

#include "runtime/runtime.hpp"

namespace gpusim {

/// A kernel as the current device has it.
struct DeviceFunction {
  /// Takes the address of the host's stub, which also serves as the cudaKernel_t.
  DeviceFunction(Runtime& state, const void* stub);

  int max_threads() const;
  int max_dynamic_shared() const;

  Symbol& symbol;
  int device;
  const ptx::Function& entry;
  std::shared_ptr<const Kernel> kernel;
};

}  // namespace gpusim
