#include "runtime/runtime.hpp"

#include <pthread.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>

#include "common/stop.hpp"

namespace gpusim {
namespace {

std::atomic<Runtime*> the_runtime = nullptr;

Settings read_settings() {
  try {
    return settings_from_environment();
  } catch (const std::invalid_argument& error) {
    stop(error.what());
  }
}

/// The devices are all alike, so CUDA_VISIBLE_DEVICES decides only how many there are.
int count_visible_devices(int installed) {
  const char* variable = std::getenv("CUDA_VISIBLE_DEVICES");
  if (variable == nullptr) return installed;
  int count = 0;
  for (std::string_view list = variable; count < installed; ++count) {
    int ordinal = -1;
    const char* end = std::from_chars(list.begin(), list.end(), ordinal).ptr;
    if (ordinal < 0 || ordinal >= installed) break;
    list = std::string_view(end == list.end() ? end : end + 1, list.end());
  }
  return count;
}

void after_fork_in_child() {
  Runtime& state = *the_runtime;
  state.forked = state.initialized;
  new (&state.mutex) std::recursive_mutex;  // Its owner, if it had one, is a thread of the parent.
}

}  // namespace

Runtime::Runtime()
    : settings(read_settings()), random(settings.seed), calls_until_failure(settings.fail_call) {}

void Runtime::initialize() {
  require(!forked, cudaErrorInitializationError);
  require(settings.driver_version / 1000 >= CUDART_VERSION / 1000, cudaErrorInsufficientDriver);
  if (!initialized) devices.resize(count_visible_devices(settings.devices));
  require(!devices.empty(), cudaErrorNoDevice);
  initialized = true;
}

void Runtime::create_context(int ordinal) {
  Device& owner = device(ordinal);
  if (owner.context != 0) return;
  require(ordinal != settings.busy_device, cudaErrorDevicesUnavailable);
  require(settings.context_memory <= free_bytes(ordinal), cudaErrorMemoryAllocation);
  owner.allocated_bytes += settings.context_memory;
  owner.context = ++contexts_created;
}

void Runtime::set_device(int ordinal) {
  create_context(ordinal);
  this_thread().device = ordinal;
  this_thread().has_context = true;
}

Symbol& Runtime::load_kernel(const void* stub) {
  Symbol& kernel = symbol(stub, true);
  std::set<const void*>& loaded = device(this_thread().device).loaded_kernels;
  if (loaded.contains(stub)) return kernel;
  require(kernel.module->ptx_version() <= settings.newest_ptx, cudaErrorUnsupportedPtxVersion);
  loaded.insert(stub);
  count_load();
  return kernel;
}

void Runtime::count_load() {
  ++counts.kernels_loaded;
  count_device_wait();
}

void Runtime::count_device_wait() {
  ++counts.synchronizations;
  ++counts.device_waits;
}

Stream& Runtime::stream(cudaStream_t handle) {
  ThreadState& thread = this_thread();
  if (handle == nullptr || handle == cudaStreamLegacy) return queues.legacy_stream(thread.device);
  if (handle != cudaStreamPerThread) return *streams.at(handle);
  if (thread.number == 0) thread.number = per_thread_streams_.size() + 1;
  std::shared_ptr<Stream>& own = per_thread_streams_[{thread.number, thread.device}];
  if (!own) own = queues.create_stream(thread.device, cudaStreamDefault);
  return *own;
}

Symbol& Runtime::symbol(const void* host_address, bool is_kernel) {
  const auto found = symbols.find(host_address);
  require(found != symbols.end() && found->second.is_kernel == is_kernel,
          is_kernel ? cudaErrorInvalidDeviceFunction : cudaErrorInvalidSymbol);
  return found->second;
}

Device& Runtime::device(int ordinal) {
  require(ordinal >= 0 && static_cast<size_t>(ordinal) < devices.size(), cudaErrorInvalidDevice);
  return devices[ordinal];
}

size_t Runtime::free_bytes(int ordinal) {
  return settings.memory - std::min(settings.memory, device(ordinal).allocated_bytes);
}

void* Runtime::allocate(size_t size, Allocation::Kind kind, int ordinal) {
  if (size == 0) return nullptr;
  require(kind != Allocation::device_memory || size <= free_bytes(ordinal), cudaErrorMemoryAllocation);
  const Allocation* allocation = memory.allocate(size, kind, ordinal);
  require(allocation != nullptr, cudaErrorMemoryAllocation);
  ++counts.allocations_made;
  if (kind == Allocation::device_memory) {
    device(ordinal).allocated_bytes += size;
    counts.device_bytes += size;
    counts.peak_device_bytes = std::max(counts.peak_device_bytes, counts.device_bytes);
  }
  return reinterpret_cast<void*>(allocation->address);
}

void Runtime::release(const Allocation& allocation) {
  if (allocation.kind == Allocation::device_memory) {
    device(allocation.device).allocated_bytes -= allocation.size;
    counts.device_bytes -= allocation.size;
  }
  memory.release(allocation.address);
}

Counts Runtime::current_counts() const {
  Counts now = counts;
  for (const auto& [address, allocation] : memory.live()) {
    if (!allocation.is_variable) ++(allocation.is_host() ? now.pinned_allocations : now.device_allocations);
  }
  for (size_t ordinal = 0; ordinal < devices.size(); ++ordinal) {
    if (devices[ordinal].context != 0) now.devices_with_context |= uint64_t{1} << ordinal;
  }
  now.streams = streams.size();
  now.events = events.size();
  now.graphs = graphs.size() + executable_graphs.size();
  for (const auto& [name, counters] : report) now.launches += counters.launches;
  return now;
}

Runtime& runtime() {
  static Runtime* const instance = [] {
    the_runtime = new Runtime;
    pthread_atfork(nullptr, nullptr, after_fork_in_child);
    return the_runtime.load();
  }();
  return *instance;
}

Runtime* existing_runtime() { return the_runtime; }

ThreadState& this_thread() {
  thread_local ThreadState state;
  return state;
}

}  // namespace gpusim
