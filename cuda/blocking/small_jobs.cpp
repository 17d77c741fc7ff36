#include "blocking/small_jobs.hpp"

#include <algorithm>

#include "blocking/chunks.hpp"
#include "core/batch/batch_view.hpp"
#include "core/families/traits.hpp"

namespace flsh::cuda {
namespace {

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

}  // namespace flsh::cuda
