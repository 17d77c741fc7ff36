#pragma once

#include <vector>

#include "stages.hpp"

namespace flsh::cuda {

/// Room for one chunk on its way to the device and back. Memory that the caller has pinned is copied
/// directly; any other goes through the slot's pinned buffer.
class Slot {
 public:
  /// The threads copy to and from the pinned buffer.
  explicit Slot(int threads = 1) : threads_(threads) {}

  /// Waits for the last chunk, and hands its results to the caller's memory. The slot is then free.
  void finish();

  /// Queues copies of items in host memory, and returns those copies, packed and with offsets from 0.
  core::BatchView upload(const core::BatchView& items, cudaStream_t stream);

  struct Results {
    OutputRows out;
    RowStatus* statuses;
  };

  /// Device memory for what is to end in `out`, and in `statuses` unless that is null.
  Results stage_results(const MutableArrayView& out, RowStatus* statuses);

  /// Queues the copies of those results.
  void download(cudaStream_t stream);

  /// Marks the point on `stream` that finish() waits for.
  void close(cudaStream_t stream);

 private:
  /// One array of results: on the device, in the pinned buffer unless it goes directly, and at its end.
  struct Delivery {
    const std::byte* device;
    std::byte* pinned;
    MutableArrayView destination;
  };

  int threads_;
  GrowingBuffer device_input_{allocate_device};
  GrowingBuffer pinned_input_{allocate_pinned};
  GrowingBuffer device_results_{allocate_device};
  GrowingBuffer pinned_results_{allocate_pinned};
  std::vector<Delivery> deliveries_;
  Event closed_ = make_event();
  bool is_busy_ = false;
};

}  // namespace flsh::cuda
