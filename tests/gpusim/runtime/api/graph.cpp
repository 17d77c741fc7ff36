#include <algorithm>
#include <utility>

#include "runtime/call.hpp"

using namespace gpusim;

namespace {

/// Whether every node leads to the frontier.
bool is_joined(const Graph& graph, const std::vector<size_t>& frontier) {
  std::vector<bool> is_followed(graph.nodes.size());
  for (const size_t node : frontier) is_followed[node] = true;
  for (const Graph::Node& node : graph.nodes) {
    for (const size_t prerequisite : node.prerequisites) is_followed[prerequisite] = true;
  }
  return std::find(is_followed.begin(), is_followed.end(), false) == is_followed.end();
}

/// Takes all the streams out of the capture, whether or not it gives a graph.
Graph end_capture(Runtime& state, const Stream& origin) {
  const std::shared_ptr<Capture> capture = origin.capture;
  require(capture != nullptr, cudaErrorIllegalState);
  if (capture->origin != &origin) capture->violate(cudaErrorStreamCaptureUnmatched);
  require(capture->mode == cudaStreamCaptureModeRelaxed || capture->thread == std::this_thread::get_id(),
          cudaErrorStreamCaptureWrongThread);
  const bool joined = is_joined(capture->graph, origin.frontier);
  capture->ended = true;
  for (const auto& stream : state.queues.streams()) {
    if (stream->capture != capture) continue;
    stream->capture = nullptr;
    stream->frontier.clear();
  }
  require(!capture->invalidated, cudaErrorStreamCaptureInvalidated);
  require(joined, cudaErrorStreamCaptureUnjoined);
  return std::move(capture->graph);
}

cudaStreamCaptureStatus capture_status(const Stream& stream) {
  require(implicit_capture(stream) == nullptr, cudaErrorStreamCaptureImplicit);
  if (!stream.capture) return cudaStreamCaptureStatusNone;
  return stream.capture->invalidated ? cudaStreamCaptureStatusInvalidated : cudaStreamCaptureStatusActive;
}

bool is_capture_mode(cudaStreamCaptureMode mode) {
  return mode >= cudaStreamCaptureModeGlobal && mode <= cudaStreamCaptureModeRelaxed;
}

}  // namespace

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode mode) {
  return call([&](Runtime& state) {
    Stream& origin = state.stream(stream);
    require(is_capture_mode(mode));
    require(!origin.is_legacy, cudaErrorStreamCaptureUnsupported);
    require(!origin.capture, cudaErrorIllegalState);
    origin.capture = std::make_shared<Capture>(
        Capture{{}, &origin, mode, std::this_thread::get_id(), ++state.captures_begun});
  });
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* graph) {
  std::shared_ptr<Graph> captured;
  const cudaError_t error = call(CallKind::wait, [&](Runtime& state) {
    output(graph) = nullptr;
    captured = std::make_shared<Graph>(end_capture(state, state.stream(stream)));
  });
  if (error != cudaSuccess) return error;
  // Apart, so that an injected failure ends the capture and leaves no graph behind.
  return call(CallKind::release, [&](Runtime& state) { *graph = state.graphs.add(captured); });
}

cudaError_t cudaStreamIsCapturing(cudaStream_t stream, cudaStreamCaptureStatus* status) {
  return call([&](Runtime& state) { output(status) = capture_status(state.stream(stream)); });
}

cudaError_t cudaStreamGetCaptureInfo(cudaStream_t stream, cudaStreamCaptureStatus* status,
                                     unsigned long long* id, cudaGraph_t* graph,
                                     const cudaGraphNode_t** dependencies, const cudaGraphEdgeData** edges,
                                     size_t* dependency_count) {
  return call([&](Runtime& state) {
    require(!graph && !dependencies && !edges && !dependency_count, cudaErrorNotSupported);
    const Stream& queue = state.stream(stream);
    output(status) = capture_status(queue);
    if (id != nullptr && queue.capture) *id = queue.capture->id;
  });
}

cudaError_t cudaThreadExchangeStreamCaptureMode(cudaStreamCaptureMode* mode) {
  return call(CallKind::release, [&](Runtime&) {
    require(is_capture_mode(output(mode)));
    std::swap(*mode, this_thread().capture_mode);
  });
}

cudaError_t cudaGraphGetNodes(cudaGraph_t graph, cudaGraphNode_t* nodes, size_t* count) {
  return call([&](Runtime& state) {
    require(nodes == nullptr, cudaErrorNotSupported);
    output(count) = state.graphs.at(graph)->nodes.size();
  });
}

cudaError_t cudaGraphInstantiate(cudaGraphExec_t* executable, cudaGraph_t graph,
                                 unsigned long long /*flags*/) {
  return call(CallKind::allocate, [&](Runtime& state) {
    require(executable != nullptr);
    *executable = state.executable_graphs.add(std::make_shared<Graph>(*state.graphs.at(graph)));
  });
}

cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t* executable, cudaGraph_t graph,
                                          unsigned long long flags) {
  return cudaGraphInstantiate(executable, graph, flags);
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t executable, cudaStream_t stream) {
  return call([&](Runtime& state) {
    Graph& graph = *state.executable_graphs.at(executable);
    Stream& queue = state.stream(stream);
    forbid_capture(queue);
    const OperationPointer start = state.queues.enqueue(queue, {}, {graph.last_launch});
    std::vector<OperationPointer> operations;
    for (const Graph::Node& node : graph.nodes) {
      std::vector<OperationPointer> prerequisites{start};
      for (const size_t earlier : node.prerequisites) prerequisites.push_back(operations[earlier]);
      operations.push_back(state.queues.make(node.work, std::move(prerequisites)));
    }
    graph.last_launch = state.queues.enqueue(queue, {}, std::move(operations));
  });
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
  return call(CallKind::release, [&](Runtime& state) { state.graphs.remove(graph); });
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t executable) {
  return call(CallKind::release, [&](Runtime& state) { state.executable_graphs.remove(executable); });
}
