// The entry points that nvcc's generated host code calls, as crt/host_runtime.h declares them.
// NOLINTBEGIN(bugprone-reserved-identifier)
#include "runtime/runtime.hpp"

using namespace gpusim;

namespace {

/// What stood between <<< and >>>.
struct CallConfiguration {
  dim3 grid;
  dim3 block;
  size_t dynamic_shared = 0;
  cudaStream_t stream = nullptr;
};

/// A stack, because evaluating a launch's arguments may launch another kernel. It is a plain array so that it
/// still works in static destructors, which run after a thread's own.
thread_local std::array<CallConfiguration, 16> call_configurations;
thread_local size_t call_depth = 0;

void register_symbol(void** handle, const void* host_address, const char* name, bool is_kernel) {
  const std::lock_guard lock(runtime().mutex);
  // The linker merges a template's stubs, so several modules may register one address. Any of them serves.
  runtime().symbols.emplace(host_address, Symbol{runtime().modules.at(handle), name, is_kernel, {}});
}

}  // namespace

GPUSIM_EXPORT void** __cudaRegisterFatBinary(void* wrapper) {
  const std::lock_guard lock(runtime().mutex);
  runtime().modules[wrapper] =
      std::make_shared<Module>(wrapper, runtime().settings.architecture.number, runtime().memory);
  return static_cast<void**>(wrapper);
}

GPUSIM_EXPORT void __cudaRegisterFatBinaryEnd(void** /*handle*/) {}

GPUSIM_EXPORT void __cudaUnregisterFatBinary(void** handle) {
  const std::lock_guard lock(runtime().mutex);
  const auto module = runtime().modules.extract(handle);
  std::erase_if(runtime().symbols, [&](const auto& entry) { return entry.second.module == module.mapped(); });
}

GPUSIM_EXPORT void __cudaRegisterFunction(void** handle, const char* stub, char* /*device_function*/,
                                          const char* name, int /*thread_limit*/, uint3* /*thread*/,
                                          uint3* /*block*/, dim3* /*block_size*/, dim3* /*grid_size*/,
                                          int* /*warp_size*/) {
  register_symbol(handle, stub, name, true);
}

GPUSIM_EXPORT void __cudaRegisterVar(void** handle, char* shadow, char* /*device_address*/, const char* name,
                                     int /*is_extern*/, size_t /*size*/, int /*is_constant*/,
                                     int /*is_global*/) {
  register_symbol(handle, shadow, name, false);
}

GPUSIM_EXPORT void __cudaRegisterManagedVar(void** handle, void** pointer, char* /*device_address*/,
                                            const char* name, int /*is_extern*/, size_t /*size*/,
                                            int /*is_constant*/, int /*is_global*/) {
  const std::lock_guard lock(runtime().mutex);
  runtime().modules.at(handle)->unbound_managed_variables.emplace_back(pointer, name);
}

GPUSIM_EXPORT char __cudaInitModule(void** handle) {
  const std::lock_guard lock(runtime().mutex);
  runtime().modules.at(handle)->bind_managed_variables();
  return 1;
}

GPUSIM_EXPORT unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t dynamic_shared,
                                                   cudaStream_t stream) {
  call_configurations[call_depth++ % call_configurations.size()] = {grid, block, dynamic_shared, stream};
  return 0;
}

GPUSIM_EXPORT cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, size_t* dynamic_shared,
                                                     void* stream) {
  if (call_depth == 0) return this_thread().last_error = cudaErrorMissingConfiguration;
  const CallConfiguration& configuration = call_configurations[--call_depth % call_configurations.size()];
  *grid = configuration.grid;
  *block = configuration.block;
  *dynamic_shared = configuration.dynamic_shared;
  *static_cast<cudaStream_t*>(stream) = configuration.stream;
  return cudaSuccess;
}

// The generated code asks only once and keeps the answer, so this must never fail.
GPUSIM_EXPORT cudaError_t __cudaGetKernel(cudaKernel_t* kernel, const void* stub) {
  *kernel = static_cast<cudaKernel_t>(const_cast<void*>(stub));
  return cudaSuccess;
}

GPUSIM_EXPORT cudaError_t __cudaLaunchKernel(cudaKernel_t kernel, dim3 grid, dim3 block, void** arguments,
                                             size_t dynamic_shared, cudaStream_t stream) {
  return cudaLaunchKernel(kernel, grid, block, arguments, dynamic_shared, stream);
}

GPUSIM_EXPORT cudaError_t __cudaLaunchKernel_ptsz(cudaKernel_t kernel, dim3 grid, dim3 block,
                                                  void** arguments, size_t dynamic_shared,
                                                  cudaStream_t stream) {
  return cudaLaunchKernel(kernel, grid, block, arguments, dynamic_shared,
                          stream != nullptr ? stream : cudaStreamPerThread);
}
// NOLINTEND(bugprone-reserved-identifier)
