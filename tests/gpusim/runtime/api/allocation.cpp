#include "common/bytes.hpp"
#include "common/stop.hpp"
#include "runtime/call.hpp"

using namespace gpusim;

namespace {

cudaError_t allocate_memory(void** pointer, size_t size, Allocation::Kind kind) {
  return call(CallKind::allocate, [&](Runtime& state) {
    require(pointer != nullptr);
    forbid_unsafe_call();
    *pointer = state.allocate(size, kind, this_thread().device);
  });
}

/// The allocation that starts exactly here, or null.
const Allocation* allocation_at(Runtime& state, const void* pointer) {
  const auto address = reinterpret_cast<uint64_t>(pointer);
  const Allocation* allocation = state.memory.find(address);
  return allocation != nullptr && allocation->address == address && !allocation->is_variable ? allocation
                                                                                             : nullptr;
}

/// Waits for the devices that may be using the memory, as CUDA does, then frees it.
cudaError_t free_memory(void* pointer, Allocation::Kind kind) {
  return call(CallKind::release, [&](Runtime& state) {
    if (pointer == nullptr) return;
    forbid_unsafe_call();
    const Allocation* allocation = allocation_at(state, pointer);
    const cudaError_t refusal =
        kind == Allocation::registered_memory ? cudaErrorHostMemoryNotRegistered : cudaErrorInvalidValue;
    require(allocation != nullptr, refusal);
    require(allocation->kind == kind ||
                (allocation->kind == Allocation::managed_memory && kind == Allocation::device_memory),
            refusal);
    state.count_device_wait();
    const Allocation freed = *allocation;
    for (int device = 0; device < static_cast<int>(state.devices.size()); ++device) {
      if (freed.kind != Allocation::device_memory || freed.device == device)
        state.queues.finish_device(device);
    }
    require(allocation_at(state, pointer) != nullptr,
            refusal);  // A pending cudaFreeAsync may have come first.
    state.release(freed);
  });
}

Stream& stream_for_allocation(Runtime& state, cudaStream_t handle) {
  Stream& stream = state.stream(handle);
  if (stream.capture) stop("unsupported call: cudaMallocAsync and cudaFreeAsync cannot be captured");
  return stream;
}

}  // namespace

cudaError_t cudaMalloc(void** pointer, size_t size) {
  return allocate_memory(pointer, size, Allocation::device_memory);
}

cudaError_t cudaMallocManaged(void** pointer, size_t size, unsigned /*flags*/) {
  return allocate_memory(pointer, size, Allocation::managed_memory);
}

cudaError_t cudaMallocHost(void** pointer, size_t size) {
  return allocate_memory(pointer, size, Allocation::pinned_memory);
}

cudaError_t cudaHostAlloc(void** pointer, size_t size, unsigned /*flags*/) {
  return cudaMallocHost(pointer, size);
}

cudaError_t cudaMallocPitch(void** pointer, size_t* pitch, size_t width, size_t height) {
  return call(CallKind::allocate, [&](Runtime& state) {
    require(pointer != nullptr);
    forbid_unsafe_call();
    output(pitch) = round_up(width, 512);
    require(*pitch >= width && (height == 0 || *pitch <= SIZE_MAX / height), cudaErrorMemoryAllocation);
    *pointer = state.allocate(*pitch * height, Allocation::device_memory, this_thread().device);
  });
}

cudaError_t cudaFree(void* pointer) { return free_memory(pointer, Allocation::device_memory); }
cudaError_t cudaFreeHost(void* pointer) { return free_memory(pointer, Allocation::pinned_memory); }
cudaError_t cudaHostUnregister(void* pointer) { return free_memory(pointer, Allocation::registered_memory); }

cudaError_t cudaMallocAsync(void** pointer, size_t size, cudaStream_t stream) {
  return call(CallKind::allocate, [&](Runtime& state) {
    require(pointer != nullptr);
    const int device = stream_for_allocation(state, stream).device;
    // Pending frees may be all that stands in the way.
    if (size > state.free_bytes(device)) state.queues.finish_device(device);
    *pointer = state.allocate(size, Allocation::device_memory, device);
  });
}

cudaError_t cudaFreeAsync(void* pointer, cudaStream_t stream) {
  return call(CallKind::release, [&](Runtime& state) {
    if (pointer == nullptr) return;
    require(allocation_at(state, pointer) != nullptr &&
            allocation_at(state, pointer)->kind == Allocation::device_memory);
    submit(stream_for_allocation(state, stream), [&state, pointer] {
      const Allocation* allocation = allocation_at(state, pointer);
      if (allocation == nullptr) stop("cudaFreeAsync: the memory was freed twice");
      state.release(*allocation);
    });
  });
}

cudaError_t cudaHostRegister(void* pointer, size_t size, unsigned /*flags*/) {
  return call(CallKind::allocate, [&](Runtime& state) {
    const auto address = reinterpret_cast<uint64_t>(pointer);
    require(pointer != nullptr && size != 0 && !state.memory.is_reserved(address));
    require(!state.memory.overlaps(address, size), cudaErrorHostMemoryAlreadyRegistered);
    forbid_unsafe_call();
    state.memory.register_host(pointer, size, this_thread().device);
    ++state.counts.allocations_made;
  });
}

cudaError_t cudaHostGetDevicePointer(void** device_pointer, void* host_pointer, unsigned flags) {
  return call([&](Runtime& state) {
    const Allocation* allocation = state.memory.find(reinterpret_cast<uint64_t>(host_pointer));
    require(flags == 0 && allocation != nullptr && allocation->is_host());
    output(device_pointer) = host_pointer;
  });
}

cudaError_t cudaMemGetInfo(size_t* free_bytes, size_t* total_bytes) {
  return call([&](Runtime& state) {
    if (free_bytes != nullptr) *free_bytes = state.free_bytes(this_thread().device);
    if (total_bytes != nullptr) *total_bytes = state.settings.memory;
  });
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* pointer) {
  return call([&](Runtime& state) {
    output(attributes) = {};
    void* address = const_cast<void*>(pointer);
    const Allocation* allocation = state.memory.find(reinterpret_cast<uint64_t>(pointer));
    if (allocation == nullptr) {
      attributes->type = cudaMemoryTypeUnregistered;
      attributes->device = cudaInvalidDeviceId;
      attributes->hostPointer = address;
      return;
    }
    attributes->type = allocation->is_host() ? cudaMemoryTypeHost : cudaMemoryTypeDevice;
    if (allocation->kind == Allocation::managed_memory) attributes->type = cudaMemoryTypeManaged;
    attributes->device = allocation->device;
    attributes->devicePointer = address;
    attributes->hostPointer = allocation->kind == Allocation::device_memory ? nullptr : address;
  });
}

cudaError_t cudaMemPrefetchAsync(const void* pointer, size_t size, cudaMemLocation /*location*/,
                                 unsigned /*flags*/, cudaStream_t stream) {
  return call([&](Runtime& state) {
    const auto address = reinterpret_cast<uint64_t>(pointer);
    const Allocation* allocation = state.memory.find(address);
    require(allocation != nullptr && allocation->kind == Allocation::managed_memory &&
            allocation->holds(address, size));
    submit(state.stream(stream), {});
  });
}
