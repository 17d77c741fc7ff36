#include <cstring>

#include "runtime/api/function.hpp"
#include "runtime/call.hpp"
#include "runtime/limits.hpp"

using namespace gpusim;

namespace {

void check_limits(const DeviceFunction& function, const Dimensions& grid, const Dimensions& block,
                  size_t dynamic_shared) {
  for (size_t axis = 0; axis < 3; ++axis) {
    require(grid[axis] >= 1 && grid[axis] <= limits::kGridSize[axis], cudaErrorInvalidConfiguration);
    require(block[axis] >= 1 && block[axis] <= limits::kBlockSize[axis], cudaErrorInvalidConfiguration);
  }
  require(volume(block) <= limits::kThreadsPerBlock, cudaErrorInvalidConfiguration);
  require(volume(block) <= static_cast<uint64_t>(function.max_threads()));
  const std::vector<uint32_t>& required = function.entry.required_threads;
  require(required.size() <= block.size() && std::equal(required.begin(), required.end(), block.begin()));
  require(dynamic_shared <= static_cast<size_t>(function.max_dynamic_shared()));
}

std::vector<std::byte> pack_parameters(const Kernel& kernel, void** arguments) {
  require(arguments != nullptr || kernel.main->parameters.empty());
  std::vector<std::byte> parameters(kernel.parameter_size);
  for (const Extent extent : kernel.main->parameters)
    std::memcpy(&parameters[extent.offset], *arguments++, extent.size);
  return parameters;
}

}  // namespace

cudaError_t cudaLaunchKernel(const void* stub, dim3 grid, dim3 block, void** arguments, size_t dynamic_shared,
                             cudaStream_t stream) {
  return call([&](Runtime& state) {
    const DeviceFunction function(state, stub);
    Stream& queue = state.stream(stream);
    require(queue.device == function.device, cudaErrorInvalidResourceHandle);
    const LaunchConfiguration configuration{{grid.x, grid.y, grid.z},
                                            {block.x, block.y, block.z},
                                            static_cast<uint32_t>(dynamic_shared),
                                            pack_parameters(*function.kernel, arguments)};
    check_limits(function, configuration.grid, configuration.block, dynamic_shared);
    submit(queue, [&state, configuration, kernel = function.kernel, device = function.device] {
      Launch launch{.kernel = *kernel,
                    .configuration = configuration,
                    .memory = state.memory,
                    .reachable_devices = state.device(device).peers | 1U << device,
                    .counters = state.report[kernel->name],
                    .counts_traffic = !state.settings.report.empty(),
                    .random = Random(state.random.next())};
      run_grid(launch);
    });
  });
}

cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* launch, const void* stub, void** arguments) {
  if (launch == nullptr) return this_thread().last_error = cudaErrorInvalidValue;
  // The other attributes are hints, or permit an overlap that need not happen.
  for (const cudaLaunchAttribute& attribute : std::span(launch->attrs, launch->numAttrs)) {
    if (attribute.id == cudaLaunchAttributeClusterDimension ||
        (attribute.id == cudaLaunchAttributeCooperative && attribute.val.cooperative != 0)) {
      return this_thread().last_error = cudaErrorNotSupported;
    }
  }
  return cudaLaunchKernel(stub, launch->gridDim, launch->blockDim, arguments, launch->dynamicSmemBytes,
                          launch->stream);
}
