#include "blocking/routing.hpp"

#include <algorithm>

#include "blocking/chunks.hpp"
#include "core/families/traits.hpp"

namespace flsh::cuda {
namespace {

/// The rows that suits_cublas() hashes as its trial.
constexpr std::int64_t kTrialRows = 64;

/// By estimate, the launch and the wait of a trial take as long as hashing this many rows on each
/// multiprocessor. Smaller batches skip it.
constexpr std::int64_t kLeastRowsInMultiprocessor = 512;

// Work is counted in multiply-adds of a projection, of which one core does about 50,000 a microsecond.

/// An estimate, not measured on any GPU. The least blocking call there makes a dozen calls of CUDA and waits
/// twice, which should take 50 to 100 microseconds. One core does this much work in about 80: it is some 170
/// vectors of 64 coordinates under 256 hashes. The codes are the same, so a poor estimate costs only time.
constexpr double kMostWorkOfSmallJob = 1 << 22;

/// Reading, sorting or computing one value, by the CPU's rate on items of 128 samples.
constexpr double kWorkOfValue = 128;

double estimate_work(const Spec& spec, const core::Job& job) {
  const auto at_least_one = [](std::int64_t count) { return std::max(static_cast<double>(count), 1.0); };
  const auto rows = static_cast<double>(job.batch.size());
  const double values =
      static_cast<double>(count_value_rows(core::BatchView(job.batch)) * job.batch.values().columns) *
      at_least_one(spec.slices);
  const double coordinates = core::is_discrete(job.batch.form()) ? rows : rows * at_least_one(job.dim);
  const double embedding = kWorkOfValue * std::max(values, coordinates);
  if (job.product == core::Product::embeddings) return embedding;
  const double terms = job.batch.form() == Form::sets ? std::max(values, rows) : coordinates;
  const double of_hash = core::family_of(spec).work_of_term * at_least_one(spec.clusters) * terms;
  return embedding + of_hash * static_cast<double>(spec.hashes);
}

}  // namespace

bool is_small_host_job(const Spec& spec, const core::Job& job) {
  return job.batch.memory() == Memory::host && job.out.memory == Memory::host &&
         estimate_work(spec, job) <= kMostWorkOfSmallJob;
}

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
