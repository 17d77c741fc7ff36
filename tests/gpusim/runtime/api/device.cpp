#include <fmt/format.h>

#include <cstring>

#include "common/stop.hpp"
#include "runtime/call.hpp"
#include "runtime/limits.hpp"

using namespace gpusim;

namespace {

cudaDeviceProp describe_device(Runtime& state, int ordinal) {
  state.device(ordinal);
  const Architecture& architecture = state.settings.architecture;
  cudaDeviceProp device{};
  std::strcpy(device.name, "gpusim (simulated, not a GPU)");
  device.uuid.bytes[0] = static_cast<char>(ordinal + 1);
  device.pciBusID = ordinal + 1;
  device.major = architecture.number / 10;
  device.minor = architecture.number % 10;
  device.totalGlobalMem = state.settings.memory;
  device.totalConstMem = 64 << 10;
  device.memPitch = INT32_MAX;
  device.textureAlignment = 512;
  device.l2CacheSize = 4 << 20;
  device.memoryBusWidth = 256;
  device.multiProcessorCount = kMultiprocessors;
  device.maxBlocksPerMultiProcessor = architecture.blocks_per_multiprocessor;
  device.warpSize = kWarpSize;
  device.maxThreadsPerBlock = limits::kThreadsPerBlock;
  device.maxThreadsPerMultiProcessor = architecture.threads_per_multiprocessor;
  for (size_t axis = 0; axis < 3; ++axis) {
    device.maxThreadsDim[axis] = static_cast<int>(limits::kBlockSize[axis]);
    device.maxGridSize[axis] = static_cast<int>(limits::kGridSize[axis]);
  }
  device.regsPerBlock = device.regsPerMultiprocessor = limits::kRegistersPerMultiprocessor;
  device.sharedMemPerBlock = limits::kSharedPerBlock;
  device.sharedMemPerBlockOptin = architecture.shared_per_block_opt_in();
  device.sharedMemPerMultiprocessor = architecture.shared_per_multiprocessor;
  device.reservedSharedMemPerBlock = architecture.reserved_shared_per_block;
  device.asyncEngineCount = 2;
  device.concurrentKernels = device.unifiedAddressing = device.canMapHostMemory =
      device.hostRegisterSupported = 1;
  device.managedMemory = device.concurrentManagedAccess = device.streamPrioritiesSupported = 1;
  return device;
}

size_t attribute_of(const cudaDeviceProp& device, cudaDeviceAttr attribute) {
  constexpr size_t kNominalKilohertz = 1'000'000;
  switch (attribute) {
    case cudaDevAttrComputeCapabilityMajor: return device.major;
    case cudaDevAttrComputeCapabilityMinor: return device.minor;
    case cudaDevAttrMultiProcessorCount: return device.multiProcessorCount;
    case cudaDevAttrWarpSize: return device.warpSize;
    case cudaDevAttrMaxThreadsPerBlock: return device.maxThreadsPerBlock;
    case cudaDevAttrMaxThreadsPerMultiProcessor: return device.maxThreadsPerMultiProcessor;
    case cudaDevAttrMaxBlocksPerMultiprocessor: return device.maxBlocksPerMultiProcessor;
    case cudaDevAttrMaxBlockDimX: return device.maxThreadsDim[0];
    case cudaDevAttrMaxBlockDimY: return device.maxThreadsDim[1];
    case cudaDevAttrMaxBlockDimZ: return device.maxThreadsDim[2];
    case cudaDevAttrMaxGridDimX: return device.maxGridSize[0];
    case cudaDevAttrMaxGridDimY: return device.maxGridSize[1];
    case cudaDevAttrMaxGridDimZ: return device.maxGridSize[2];
    case cudaDevAttrMaxRegistersPerBlock: return device.regsPerBlock;
    case cudaDevAttrMaxRegistersPerMultiprocessor: return device.regsPerMultiprocessor;
    case cudaDevAttrMaxSharedMemoryPerBlock: return device.sharedMemPerBlock;
    case cudaDevAttrMaxSharedMemoryPerBlockOptin: return device.sharedMemPerBlockOptin;
    case cudaDevAttrMaxSharedMemoryPerMultiprocessor: return device.sharedMemPerMultiprocessor;
    case cudaDevAttrReservedSharedMemoryPerBlock: return device.reservedSharedMemPerBlock;
    case cudaDevAttrTotalConstantMemory: return device.totalConstMem;
    case cudaDevAttrMaxPitch: return device.memPitch;
    case cudaDevAttrTextureAlignment: return device.textureAlignment;
    case cudaDevAttrL2CacheSize: return device.l2CacheSize;
    case cudaDevAttrGlobalMemoryBusWidth: return device.memoryBusWidth;
    case cudaDevAttrAsyncEngineCount: return device.asyncEngineCount;
    case cudaDevAttrPciBusId: return device.pciBusID;
    case cudaDevAttrClockRate:
    case cudaDevAttrMemoryClockRate: return kNominalKilohertz;
    case cudaDevAttrSingleToDoublePrecisionPerfRatio: return 2;
    case cudaDevAttrCanMapHostMemory:
    case cudaDevAttrConcurrentKernels:
    case cudaDevAttrConcurrentManagedAccess:
    case cudaDevAttrGpuOverlap:
    case cudaDevAttrHostRegisterSupported:
    case cudaDevAttrManagedMemory:
    case cudaDevAttrMemoryPoolsSupported:
    case cudaDevAttrStreamPrioritiesSupported:
    case cudaDevAttrUnifiedAddressing: return 1;
    case cudaDevAttrClusterLaunch:
    case cudaDevAttrComputeMode:
    case cudaDevAttrCooperativeLaunch:
    case cudaDevAttrEccEnabled:
    case cudaDevAttrIntegrated:
    case cudaDevAttrIsMultiGpuBoard:
    case cudaDevAttrKernelExecTimeout:
    case cudaDevAttrMaxPersistingL2CacheSize:
    case cudaDevAttrPageableMemoryAccess:
    case cudaDevAttrPciDeviceId:
    case cudaDevAttrPciDomainId:
    case cudaDevAttrTccDriver: return 0;
    default:
      require(attribute > 0 && attribute < cudaDevAttrMax);
      stop(fmt::format("unsupported call cudaDeviceGetAttribute: attribute {} is not implemented",
                       static_cast<int>(attribute)));
  }
}

}  // namespace

cudaError_t cudaGetDeviceCount(int* count) {
  if (count != nullptr) *count = 0;
  return call_without_context(
      [&](Runtime& state) { output(count) = static_cast<int>(state.devices.size()); });
}

cudaError_t cudaGetDevice(int* device) {
  return call_without_context([&](Runtime&) { output(device) = this_thread().device; });
}

cudaError_t cudaSetDevice(int device) {
  return call_without_context([&](Runtime& state) { state.set_device(device); });
}

cudaError_t cudaInitDevice(int device, unsigned device_flags, unsigned flags) {
  return call_without_context([&](Runtime& state) {
    state.create_context(device);
    if ((flags & cudaInitDeviceFlagsAreValid) != 0) state.device(device).flags = device_flags;
  });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  return call_without_context([&](Runtime& state) { output(properties) = describe_device(state, device); });
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  return call_without_context([&](Runtime& state) {
    output(value) = static_cast<int>(attribute_of(describe_device(state, device), attribute));
  });
}

// These two answer even where there is no device or the driver is too old.
cudaError_t cudaDriverGetVersion(int* version) {
  if (version == nullptr) return this_thread().last_error = cudaErrorInvalidValue;
  *version = runtime().settings.driver_version;
  return cudaSuccess;
}

cudaError_t cudaRuntimeGetVersion(int* version) {
  if (version == nullptr) return this_thread().last_error = cudaErrorInvalidValue;
  *version = CUDART_VERSION;
  return cudaSuccess;
}

cudaError_t cudaDeviceSynchronize() {
  return call(CallKind::wait, [](Runtime&) { synchronize_device(this_thread().device); });
}

cudaError_t cudaDeviceReset() {
  return call(CallKind::release, Needs::no_context, [](Runtime& state) {
    const int device = this_thread().device;
    synchronize_device(device);
    state.streams.remove_if([&](const Stream& stream) { return stream.device == device; });
    state.events.remove_if([&](const Event& event) { return event.device == device; });
    for (const auto& [address, allocation] : std::map(state.memory.live())) {
      if (allocation.device == device && !allocation.is_variable) state.release(allocation);
    }
    for (auto& [stub, symbol] : state.symbols) symbol.dynamic_shared_limits.erase(device);
    state.device(device) = {};
  });
}

cudaError_t cudaSetDeviceFlags(unsigned flags) {
  return call([&](Runtime& state) {
    require((flags & ~cudaDeviceMask) == 0);
    state.device(this_thread().device).flags = flags;
  });
}

cudaError_t cudaGetDeviceFlags(unsigned* flags) {
  return call_without_context(
      [&](Runtime& state) { output(flags) = state.device(this_thread().device).flags | cudaDeviceMapHost; });
}

cudaError_t cudaDeviceCanAccessPeer(int* can_access, int device, int peer) {
  return call_without_context(
      [&](Runtime& state) { output(can_access) = &state.device(device) != &state.device(peer) ? 1 : 0; });
}

cudaError_t cudaDeviceEnablePeerAccess(int peer, unsigned flags) {
  return call([&](Runtime& state) {
    Device& device = state.device(this_thread().device);
    require(flags == 0);
    require(&state.device(peer) != &device, cudaErrorInvalidDevice);
    require((device.peers >> peer & 1) == 0, cudaErrorPeerAccessAlreadyEnabled);
    device.peers |= 1U << peer;
  });
}

cudaError_t cudaDeviceDisablePeerAccess(int peer) {
  return call(CallKind::release, [&](Runtime& state) {
    state.device(peer);
    Device& device = state.device(this_thread().device);
    require((device.peers >> peer & 1) != 0, cudaErrorPeerAccessNotEnabled);
    state.queues.finish_device(this_thread().device);
    device.peers &= ~(1U << peer);
  });
}
