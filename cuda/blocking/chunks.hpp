#pragma once

#include "stages.hpp"

namespace flsh::cuda {

/// The rows of their array of values that items in host memory cover. A slice of a ragged batch covers only
/// some. If the offsets are bad, it is a guess within the array.
std::int64_t count_value_rows(const core::BatchView& items);

/// The most rows for a chunk, so that a batch large enough to gain has several, and the copies of one overlap
/// the kernels of another. Each row brings back `output_bytes` to the host.
std::int64_t rows_for_overlap(const core::BatchView& items, std::int64_t output_bytes);

/// Adds one item to an extent.
FLSH_HOST_DEVICE inline Extent with_item(Extent extent, std::int64_t size) {
  ++extent.rows;
  if (size > kMostLongSamples) return extent;
  extent.longest = size > extent.longest ? size : extent.longest;
  extent.long_samples += size > kBlockSamples ? size : 0;
  return extent;
}

/// The exact extent of a ragged batch in device memory. Blocks.
Extent survey(const core::BatchView& items, GrowingBuffer& scratch, cudaStream_t stream);

/// Cuts a batch into chunks that each fit in a share of the GPU's memory. An item is never cut.
class Chunker {
 public:
  /// Looks at how much memory is free.
  explicit Chunker(const Gpu& gpu);

  /// The size for each buffer of a slot or a pipeline.
  std::int64_t buffer_bytes() const { return buffer_bytes_; }

  /// The chunk at the start of `items`, of which each brings back `output_bytes` to the host.
  /// In ragged host memory, either all of its rows have bad offsets or none.
  Extent next(const core::BatchView& items, std::int64_t output_bytes, cudaStream_t stream);

 private:
  Extent next_dense(const core::BatchView& items, std::int64_t most_rows) const;
  Extent next_on_host(const core::BatchView& items, std::int64_t most_rows) const;
  Extent next_on_device(const core::BatchView& items, std::int64_t most_rows, cudaStream_t stream);

  std::int64_t buffer_bytes_;
  std::int64_t most_long_samples_;
  GrowingBuffer survey_scratch_{allocate_device};
};

}  // namespace flsh::cuda
