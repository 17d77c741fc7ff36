#pragma once

#include "stages.hpp"

namespace flsh::cuda {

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

}  // namespace flsh::cuda
