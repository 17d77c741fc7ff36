// Stream capture, and the calls that it forbids.
#pragma once

#include <thread>

#include "runtime/cuda_api.hpp"
#include "runtime/queues.hpp"

namespace gpusim {

struct Graph {
  struct Node {
    Work work;
    std::vector<size_t> prerequisites;  ///< Earlier nodes.
  };
  std::vector<Node> nodes;
  OperationPointer last_launch;  ///< Launches of one executable graph never overlap.
};

struct Capture {
  Graph graph;
  const Stream* origin = nullptr;
  cudaStreamCaptureMode mode = cudaStreamCaptureModeGlobal;
  std::thread::id thread;
  uint64_t id = 0;
  bool invalidated = false;
  bool ended = false;

  /// Invalidates the capture and fails the call.
  [[noreturn]] void violate(cudaError_t error) {
    invalidated = true;
    throw Failure{error};
  }
};

/// Enqueues the work, or records it if the stream is being captured.
void submit(Stream& stream, Work work);

/// Makes the host wait for the stream.
void synchronize(Stream& stream);
void synchronize_device(int device);

/// A capture with which the legacy stream would synchronise, or null. Always null for other streams.
Capture* implicit_capture(const Stream& stream);
/// Fails if the stream is being captured, or would synchronise with one that is.
void forbid_capture(const Stream& stream);
/// Fails if a capture's mode forbids this thread the calls that CUDA terms unsafe, such as cudaMalloc.
void forbid_unsafe_call();

}  // namespace gpusim
