#include "runtime/call.hpp"

namespace gpusim {
namespace {

bool failure_is_due(Runtime& state) {
  ++state.counts.fallible_calls;
  if (state.calls_until_failure == 0 || --state.calls_until_failure != 0) return false;
  state.failure_fired = true;
  return true;
}

}  // namespace

cudaError_t attempt(CallKind kind, Needs needs, const std::function<void(Runtime&)>& body) {
  Runtime& state = runtime();
  const std::lock_guard lock(state.mutex);
  try {
    state.initialize();
    require(!this_thread().in_host_function, cudaErrorNotPermitted);
    if (needs == Needs::context) state.set_device(this_thread().device);
    const bool fails = kind != CallKind::release && failure_is_due(state);
    if (!fails || kind == CallKind::wait) body(state);
    if (!fails) return cudaSuccess;
    return kind == CallKind::allocate ? cudaErrorMemoryAllocation : cudaErrorUnknown;
  } catch (const Failure& failure) {
    return failure.error;
  } catch (const std::bad_alloc&) {
    return cudaErrorMemoryAllocation;
  }
}

cudaError_t call(CallKind kind, Needs needs, const std::function<void(Runtime&)>& body) {
  const cudaError_t error = attempt(kind, needs, body);
  if (error != cudaSuccess && error != cudaErrorNotReady) this_thread().last_error = error;
  return error;
}

}  // namespace gpusim
