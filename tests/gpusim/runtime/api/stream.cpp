#include <algorithm>

#include "runtime/call.hpp"

using namespace gpusim;

namespace {

constexpr int kHighestPriority = -5;

cudaError_t submit_host_function(cudaStream_t stream, bool is_given, bool can_be_captured,
                                 const Work& function) {
  return call([&](Runtime& state) {
    require(is_given);
    if (!can_be_captured) forbid_capture(state.stream(stream));
    submit(state.stream(stream), [&state, function] {
      if (state.exiting) return;  // What it refers to has been destroyed.
      this_thread().in_host_function = true;
      function();
      this_thread().in_host_function = false;
    });
  });
}

}  // namespace

cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  return cudaStreamCreateWithFlags(stream, cudaStreamDefault);
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  return cudaStreamCreateWithPriority(stream, flags, 0);
}

cudaError_t cudaStreamCreateWithPriority(cudaStream_t* stream, unsigned flags, int priority) {
  return call(CallKind::allocate, [&](Runtime& state) {
    require(stream != nullptr && (flags & ~cudaStreamNonBlocking) == 0);
    const std::shared_ptr<Stream> created = state.queues.create_stream(this_thread().device, flags);
    created->priority = std::clamp(priority, kHighestPriority, 0);
    *stream = state.streams.add(created);
  });
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return call(CallKind::release, [&](Runtime& state) {
    if (const auto capture = std::exchange(state.streams.at(stream)->capture, nullptr))
      capture->invalidated = true;
    state.streams.remove(stream);
  });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return call(CallKind::wait, [&](Runtime& state) { synchronize(state.stream(stream)); });
}

cudaError_t cudaStreamQuery(cudaStream_t stream) {
  return call([&](Runtime& state) {
    const Stream& queue = state.stream(stream);
    forbid_capture(queue);
    require(state.queues.poll(queue.last), cudaErrorNotReady);
  });
}

cudaError_t cudaStreamGetFlags(cudaStream_t stream, unsigned* flags) {
  return call([&](Runtime& state) { output(flags) = state.stream(stream).flags; });
}

cudaError_t cudaStreamGetPriority(cudaStream_t stream, int* priority) {
  return call([&](Runtime& state) { output(priority) = state.stream(stream).priority; });
}

cudaError_t cudaStreamGetDevice(cudaStream_t stream, int* device) {
  return call([&](Runtime& state) { output(device) = state.stream(stream).device; });
}

cudaError_t cudaStreamGetId(cudaStream_t stream, unsigned long long* id) {
  return call([&](Runtime& state) { output(id) = state.stream(stream).id; });
}

cudaError_t cudaDeviceGetStreamPriorityRange(int* least, int* greatest) {
  return call([&](Runtime&) {
    if (least != nullptr) *least = 0;
    if (greatest != nullptr) *greatest = kHighestPriority;
  });
}

cudaError_t cudaLaunchHostFunc(cudaStream_t stream, cudaHostFn_t function, void* data) {
  return submit_host_function(stream, function != nullptr, true, [=] { function(data); });
}

cudaError_t cudaStreamAddCallback(cudaStream_t stream, cudaStreamCallback_t callback, void* data,
                                  unsigned flags) {
  return submit_host_function(stream, callback != nullptr && flags == 0, false,
                              [=] { callback(stream, cudaSuccess, data); });
}
