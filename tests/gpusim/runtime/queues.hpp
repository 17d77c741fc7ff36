// Deferred work. Nothing runs until the host waits for it, and then only what the wait is entitled to.
#pragma once

#include <functional>
#include <memory>
#include <vector>

namespace gpusim {

/// Empty for an operation that only marks a point in a stream.
using Work = std::function<void()>;

struct Operation;
using OperationPointer = std::shared_ptr<Operation>;

struct Operation {
  Work work;
  std::vector<OperationPointer> prerequisites;  ///< Oldest first.
  uint64_t number = 0;                          ///< In order of issue.
  uint64_t finished_at = 0;                     ///< In order of completion; 0 while pending.
};

inline bool is_pending(const OperationPointer& operation) { return operation && operation->finished_at == 0; }

struct Capture;

struct Stream {
  int device = 0;
  unsigned flags = 0;
  int priority = 0;
  uint64_t id = 0;
  bool is_legacy = false;
  OperationPointer last;
  std::shared_ptr<Capture> capture;
  std::vector<size_t> frontier;  ///< During capture, the nodes that the next one follows.
};

struct Event {
  int device = 0;
  unsigned flags = 0;
  OperationPointer record;
  std::shared_ptr<Capture> capture;  ///< If it was last recorded during one.
  std::vector<size_t> frontier;
};

class Queues {
 public:
  std::shared_ptr<Stream> create_stream(int device, unsigned flags);
  Stream& legacy_stream(int device);
  /// Includes streams that are destroyed but not yet idle.
  const std::vector<std::shared_ptr<Stream>>& streams() const { return streams_; }

  /// An operation that is in no stream.
  OperationPointer make(Work work, std::vector<OperationPointer> prerequisites);
  /// Appends work that follows `prerequisites`, the stream's last, and what the legacy stream's rules add.
  OperationPointer enqueue(Stream& stream, Work work, std::vector<OperationPointer> prerequisites = {});

  /// Runs the operation and all that it follows.
  void finish(const OperationPointer& operation) { run(operation, false); }
  /// Returns whether the operation was finished already, and if not, takes one step towards it.
  bool poll(const OperationPointer& operation);
  void finish_device(int device);

 private:
  void run(const OperationPointer& goal, bool one_step);

  std::vector<std::shared_ptr<Stream>> streams_;
  uint64_t issued_ = 0;
  uint64_t finished_ = 0;
};

}  // namespace gpusim
