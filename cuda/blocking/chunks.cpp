#include "blocking/chunks.hpp"

#include <algorithm>

#include "pipeline.hpp"
#include "project/slab/shape.hpp"

namespace flsh::cuda {
namespace {

constexpr std::int64_t kLeastBufferBytes = std::int64_t{64} << 10;

/// An estimate, not measured on any GPU. Queuing a chunk costs some 50 microseconds, and PCIe 4 takes three
/// times that to carry this much. It is also some thousands of rows, which can occupy every multiprocessor.
constexpr double kLeastBytesWorthAChunk = 4 << 20;

/// Only the first chunk's upload and the last one's download overlap nothing, so more would gain little.
constexpr double kChunksForOverlap = 8;

/// A long sample has a key and a mass, and the sort a spare for each.
constexpr std::int64_t kSortBytesOfSample = 32;
constexpr std::int64_t kMostSortBytes = std::int64_t{2} << 30;

/// For one row of the values, with all that goes with it. A list that all rows share is sent once.
std::int64_t bytes_of_row(const core::BatchView& items) {
  std::int64_t bytes = 0;
  for (const ArrayView* array : items.arrays()) {
    if (items.is_ragged() || array->row_stride != 0) bytes += array->columns * size_of(array->type);
  }
  return std::max<std::int64_t>(bytes, 1);
}

}  // namespace

std::int64_t rows_for_overlap(const core::BatchView& items, std::int64_t output_bytes) {
  double copied = static_cast<double>(items.count) * static_cast<double>(output_bytes);
  if (items.values.memory == Memory::host)
    copied += static_cast<double>(count_value_rows(items)) * static_cast<double>(bytes_of_row(items));
  const double chunks = std::clamp(copied / kLeastBytesWorthAChunk, 1.0, kChunksForOverlap);
  const std::int64_t rows = divide_up(items.count, static_cast<std::int64_t>(chunks));
  // A last tile that is not full costs nearly as much as one that is.
  return rows < kTileRows ? rows : round_up(rows, kTileRows);
}

std::int64_t count_value_rows(const core::BatchView& items) {
  if (!items.is_ragged() || items.count == 0) return items.count;
  const auto offset = [&](std::int64_t row) {
    return std::clamp<std::int64_t>(core::offset_at(items.offsets, row), 0, items.values.rows);
  };
  return std::max<std::int64_t>(offset(items.count) - offset(0), 0);
}

Chunker::Chunker(const Gpu& gpu) {
  std::size_t free_bytes = 0;
  std::size_t total_bytes = 0;
  FLSH_CHECK(cudaMemGetInfo(&free_bytes, &total_bytes));
  // Three slots in and out, and the pipeline's two buffers, then take a quarter of it, as the sort may.
  const std::int64_t available =
      std::max<std::int64_t>(static_cast<std::int64_t>(free_bytes) - Blas::workspace_bytes(gpu), 0);
  buffer_bytes_ = std::clamp(available / 32, kLeastBufferBytes, kBufferBytes);
  most_long_samples_ = std::min(available / 4, kMostSortBytes) / kSortBytesOfSample;
}

Extent Chunker::next(const core::BatchView& items, std::int64_t output_bytes, cudaStream_t stream) {
  std::int64_t most_rows = std::min(items.count, kMostRows);
  if (output_bytes > 0) most_rows = std::clamp<std::int64_t>(buffer_bytes_ / output_bytes, 1, most_rows);
  Extent extent = !items.is_ragged()                    ? next_dense(items, most_rows)
                  : items.values.memory == Memory::host ? next_on_host(items, most_rows)
                                                        : next_on_device(items, most_rows, stream);
  extent.is_paired = items.is_paired();
  return extent;
}

Extent Chunker::next_dense(const core::BatchView& items, std::int64_t most_rows) const {
  const Extent one = with_item({}, items.values.columns);
  if (items.values.memory == Memory::host) {
    most_rows = std::clamp<std::int64_t>(buffer_bytes_ / bytes_of_row(items), 1, most_rows);
  }
  // The pipeline takes as many long rows in a pass as its scratch holds.
  return {most_rows, one.longest,
          std::min(most_rows * one.long_samples, std::max(most_long_samples_, one.long_samples))};
}

Extent Chunker::next_on_host(const core::BatchView& items, std::int64_t most_rows) const {
  const bool are_bad = items[0].status == RowStatus::bad_offsets;
  const std::int64_t sample_bytes = bytes_of_row(items);
  Extent extent;
  for (std::int64_t bytes = 0; extent.rows < most_rows;) {
    const core::Item item = items[extent.rows];
    const Extent grown = with_item(extent, item.size);
    bytes += item.size * sample_bytes + size_of(Type::int64);
    const bool fits = bytes <= buffer_bytes_ && grown.long_samples <= most_long_samples_;
    if (extent.rows > 0 && (!fits || (item.status == RowStatus::bad_offsets) != are_bad)) break;
    extent = grown;
  }
  return extent;
}

Extent Chunker::next_on_device(const core::BatchView& items, std::int64_t most_rows, cudaStream_t stream) {
  for (std::int64_t rows = most_rows;; rows = divide_up(rows, 2)) {
    const Extent extent = survey(items.slice(0, rows), survey_scratch_, stream);
    if (extent.long_samples <= most_long_samples_ || rows == 1) return extent;
  }
}

}  // namespace flsh::cuda
