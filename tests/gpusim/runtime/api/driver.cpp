// The few calls of the driver API that are simulated. Every context is a device's primary one. Programs find
// these through libcuda.so.1, which is a link to this library.
#pragma GCC visibility push(default)
#include <cuda.h>
#pragma GCC visibility pop

#include <cstring>

#include "common/stop.hpp"
#include "runtime/call.hpp"

using namespace gpusim;

namespace {

/// The two APIs give the same numbers to the errors that they share.
CUresult driver_call(CallKind kind, const std::function<void(Runtime&)>& body) {
  return static_cast<CUresult>(attempt(kind, Needs::no_context, body));
}

/// A primary context keeps its handle across a reset.
CUcontext context_of(int device) { return reinterpret_cast<CUcontext>(static_cast<intptr_t>(device) + 1); }

int device_of(Runtime& state, CUcontext context) {
  const intptr_t device = reinterpret_cast<intptr_t>(context) - 1;
  require(device >= 0 && device < std::ssize(state.devices), cudaErrorDeviceUninitialized);
  return static_cast<int>(device);
}

int pointer_attribute(const Allocation* allocation, CUpointer_attribute attribute) {
  switch (attribute) {
    case CU_POINTER_ATTRIBUTE_MEMORY_TYPE:
      if (allocation == nullptr) return 0;
      return allocation->is_host() ? CU_MEMORYTYPE_HOST : CU_MEMORYTYPE_DEVICE;
    case CU_POINTER_ATTRIBUTE_IS_MANAGED:
      return allocation != nullptr && allocation->kind == Allocation::managed_memory ? 1 : 0;
    case CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL:
      return allocation == nullptr ? CU_DEVICE_INVALID : allocation->device;
    default:
      stop("unsupported call cuPointerGetAttributes: only a pointer's type and device are implemented");
  }
}

}  // namespace

CUresult cuDeviceGet(CUdevice* device, int ordinal) {
  return driver_call(CallKind::plain, [&](Runtime& state) {
    state.device(ordinal);
    output(device) = ordinal;
  });
}

CUresult cuDevicePrimaryCtxRetain(CUcontext* context, CUdevice device) {
  return driver_call(CallKind::plain, [&](Runtime& state) {
    state.create_context(device);
    output(context) = context_of(device);
  });
}

CUresult cuCtxGetCurrent(CUcontext* context) {
  return driver_call(CallKind::plain, [&](Runtime&) {
    output(context) = this_thread().has_context ? context_of(this_thread().device) : nullptr;
  });
}

CUresult cuCtxPushCurrent(CUcontext context) {
  return driver_call(CallKind::plain, [&](Runtime& state) {
    ThreadState& thread = this_thread();
    const int device = device_of(state, context);
    if (thread.covered_count == thread.covered.size()) stop("cuCtxPushCurrent: too many contexts are pushed");
    thread.covered[thread.covered_count++] = {thread.device, thread.has_context};
    thread.device = device;
    thread.has_context = true;
  });
}

CUresult cuCtxPopCurrent(CUcontext* context) {
  return driver_call(CallKind::release, [&](Runtime&) {
    ThreadState& thread = this_thread();
    require(thread.has_context, cudaErrorDeviceUninitialized);
    if (context != nullptr) *context = context_of(thread.device);
    std::tie(thread.device, thread.has_context) =
        thread.covered_count == 0 ? std::pair(0, false) : thread.covered[--thread.covered_count];
  });
}

CUresult cuCtxGetId(CUcontext context, unsigned long long* id) {
  return driver_call(CallKind::plain, [&](Runtime& state) {
    require(context != nullptr || this_thread().has_context, cudaErrorDeviceUninitialized);
    const Device& device =
        state.device(context == nullptr ? this_thread().device : device_of(state, context));
    require(device.context != 0, cudaErrorContextIsDestroyed);
    output(id) = device.context;
  });
}

// NOLINTNEXTLINE(readability-non-const-parameter): NVIDIA's signature
CUresult cuPointerGetAttributes(unsigned count, CUpointer_attribute* attributes, void** values,
                                CUdeviceptr pointer) {
  return driver_call(CallKind::plain, [&](Runtime& state) {
    for (unsigned i = 0; i < count; ++i) {
      const int value = pointer_attribute(state.memory.find(pointer), attributes[i]);
      std::memcpy(values[i], &value, sizeof value);
    }
  });
}
