#pragma once

#include <array>

#include "blocking/chunks.hpp"
#include "blocking/slot.hpp"
#include "pipeline.hpp"

namespace flsh::cuda {

/// The streams and buffers of one blocking call at a time, kept for the next. While one chunk is hashed,
/// the next is on its way to the device and the last on its way back.
class Session {
 public:
  /// The GPU must be current, here and in run().
  Session(const Gpu& gpu, int threads) : gpu_(gpu), slots_{Slot(threads), Slot(threads), Slot(threads)} {}

  /// Even if it throws, no work is left that could touch the caller's memory.
  core::FirstBadRow run(const Stages& stages, const core::Job& job);

 private:
  struct Tally {
    unsigned long long count;
    unsigned long long first;
  };

  core::FirstBadRow run_chunks(Stages stages, const core::Job& job);
  void run_chunk(Stages& stages, const core::Job& job, std::int64_t first, Extent extent, Slot& slot);
  core::FirstBadRow read_tally(const core::Job& job);

  /// Makes what is next queued on `later` wait for what is now queued on `earlier`.
  void order(const OwnedStream& earlier, const OwnedStream& later);

  const Gpu& gpu_;
  OwnedStream upload_ = make_stream();
  OwnedStream compute_ = make_stream();
  OwnedStream download_ = make_stream();
  Event handover_ = make_event();
  Blas blas_;
  Chunker chunker_{gpu_};
  std::array<Slot, 3> slots_;
  GrowingBuffer scratch_{allocate_device};
  DeviceArray<Tally> tally_{1};
};

}  // namespace flsh::cuda
