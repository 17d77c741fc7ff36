#include <algorithm>

#include "runtime/call.hpp"

using namespace gpusim;

namespace {

/// An event that the host may ask about.
Event& uncaptured_event(Runtime& state, cudaEvent_t handle) {
  Event& event = *state.events.at(handle);
  if (event.capture) event.capture->violate(cudaErrorCapturedEvent);
  return event;
}

/// Waiting for a captured event draws the stream into the capture.
void join_capture(Stream& stream, const Event& event) {
  require(!event.capture->ended, cudaErrorCapturedEvent);
  require(!event.capture->invalidated, cudaErrorStreamCaptureInvalidated);
  if (stream.is_legacy) event.capture->violate(cudaErrorStreamCaptureImplicit);
  if (stream.capture && stream.capture != event.capture) {
    stream.capture->invalidated = true;
    event.capture->violate(cudaErrorStreamCaptureMerge);
  }
  stream.capture = event.capture;
  for (const size_t node : event.frontier) {
    if (std::count(stream.frontier.begin(), stream.frontier.end(), node) == 0)
      stream.frontier.push_back(node);
  }
}

}  // namespace

cudaError_t cudaEventCreate(cudaEvent_t* event) { return cudaEventCreateWithFlags(event, cudaEventDefault); }

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags) {
  return call(CallKind::allocate, [&](Runtime& state) {
    require(event != nullptr &&
            (flags & ~(cudaEventBlockingSync | cudaEventDisableTiming | cudaEventInterprocess)) == 0);
    *event = state.events.add(std::make_shared<Event>(Event{this_thread().device, flags, {}, {}, {}}));
  });
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return call(CallKind::release, [&](Runtime& state) { state.events.remove(event); });
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return cudaEventRecordWithFlags(event, stream, cudaEventRecordDefault);
}

cudaError_t cudaEventRecordWithFlags(cudaEvent_t event, cudaStream_t stream, unsigned flags) {
  return call([&](Runtime& state) {
    Event& marker = *state.events.at(event);
    Stream& queue = state.stream(stream);
    require(flags == cudaEventRecordDefault, cudaErrorNotSupported);
    require(marker.device == queue.device, cudaErrorInvalidResourceHandle);
    if (queue.capture) {
      require(!queue.capture->invalidated, cudaErrorStreamCaptureInvalidated);
    } else {
      submit(queue, {});
    }
    marker.record = queue.capture ? nullptr : queue.last;
    marker.capture = queue.capture;
    marker.frontier = queue.frontier;
  });
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned flags) {
  return call([&](Runtime& state) {
    const Event& marker = *state.events.at(event);
    Stream& queue = state.stream(stream);
    require(flags == cudaEventWaitDefault, cudaErrorNotSupported);
    if (marker.capture) return join_capture(queue, marker);
    if (!marker.record) return;
    if (queue.capture) queue.capture->violate(cudaErrorStreamCaptureIsolation);
    forbid_capture(queue);
    state.queues.enqueue(queue, {}, {marker.record});
  });
}

cudaError_t cudaEventQuery(cudaEvent_t event) {
  return call([&](Runtime& state) {
    require(state.queues.poll(uncaptured_event(state, event).record), cudaErrorNotReady);
  });
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return call(CallKind::wait, [&](Runtime& state) {
    state.queues.finish(uncaptured_event(state, event).record);
    ++state.counts.synchronizations;
  });
}

// There is no time here. Each operation that ran between the two counts as a millisecond, so that a caller
// that divides by the result does not divide by zero.
cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  return call([&](Runtime& state) {
    const auto finished_at = [&](cudaEvent_t handle) {
      const Event& event = uncaptured_event(state, handle);
      require(event.record && (event.flags & cudaEventDisableTiming) == 0, cudaErrorInvalidResourceHandle);
      require(!is_pending(event.record), cudaErrorNotReady);
      return static_cast<int64_t>(event.record->finished_at);
    };
    output(milliseconds) = static_cast<float>(std::max<int64_t>(finished_at(end) - finished_at(start), 1));
  });
}
