#include "blocking/doubt_trial.hpp"

#include <algorithm>

namespace flsh::cuda {
namespace {

constexpr std::int64_t kTrialRows = 64;

/// By estimate, the launch and the wait of a trial take as long as hashing this many rows on each
/// multiprocessor. Smaller batches skip it.
constexpr std::int64_t kLeastRowsInMultiprocessor = 512;

}  // namespace

bool suits_cublas(const Gpu& gpu, const Stages& stages, Work work, Extent extent, std::int64_t batch_rows) {
  if (stages.tensor == nullptr || stages.tensor->is_forced() || work.product != core::Product::codes)
    return false;
  // Sorting long items outweighs either path.
  if (batch_rows < kLeastRowsInMultiprocessor * gpu.multiprocessors || extent.long_samples > 0) return false;

  extent.rows = std::min(extent.rows, kTrialRows);
  const Pipeline pipeline(gpu, stages, extent, work.dim);
  const TemporaryMemory memory(Arena::kAlignment + pipeline.scratch_bytes(), work.stream);
  Arena arena(memory.get());
  work.items = work.items.slice(0, extent.rows);
  // The call itself will report these rows, and overwrite their codes.
  work.faults = {};
  work.doubts = arena.take<unsigned long long>(1);
  Blas unused;
  FLSH_CHECK(cudaMemsetAsync(work.doubts, 0, sizeof *work.doubts, work.stream));
  pipeline.enqueue(work, arena.take<std::byte>(pipeline.scratch_bytes()), unused);
  const auto doubts = static_cast<double>(download(work.doubts, 1, work.stream)[0]);
  return stages.tensor->gives_way(doubts / static_cast<double>(extent.rows));
}

}  // namespace flsh::cuda
