#include <algorithm>
#include <future>
#include <numeric>
#include <vector>

#include "backend.hpp"
#include "core/batch/batch_view.hpp"
#include "flsh/error.hpp"
#include "runtime/check.hpp"
#include "runtime/gpu.hpp"
#include "runtime/pointers.hpp"

namespace flsh::cuda {
namespace {

/// The first row of share `part` out of `parts`. Ragged shares have about equal numbers of values.
std::int64_t first_row_of_share(const Batch& batch, std::int64_t part, std::int64_t parts,
                                std::int64_t least) {
  const std::int64_t rows = batch.size();
  if (part == parts) return rows;
  if (!batch.is_ragged()) return rows / parts * part + std::min(part, rows % parts);
  const auto offset = [&](std::int64_t row) {
    return static_cast<double>(core::offset_at(batch.offsets(), row));
  };
  const double wanted =
      offset(0) + (offset(rows) - offset(0)) * static_cast<double>(part) / static_cast<double>(parts);
  // Bad offsets need not be sorted; any answer from `least` to `rows` is then good enough.
  for (std::int64_t most = rows; least < most;) {
    const std::int64_t middle = least + (most - least) / 2;
    if (offset(middle) < wanted) {
      least = middle + 1;
    } else {
      most = middle;
    }
  }
  return least;
}

/// Host batches are split by rows, with a thread for each GPU. Device memory is worked on where it lies.
class AllGpus final : public core::Backend {
 public:
  AllGpus(const Spec& spec, int threads) {
    const int count = count_gpus();
    threads = std::max(threads / count, 1);
    for (int gpu = 0; gpu < count; ++gpu) gpus_.push_back(make_backend(spec, gpu, threads));
  }

  core::FirstBadRow run(const core::Job& job) const override {
    require_unforked();
    const Batch& batch = job.batch;
    if (batch.size() == 0) return gpus_[0]->run(job);
    // A wrong claim about a pointer is for one GPU to refuse, before anything here reads through it.
    int holder = -1;
    for (const void* pointer :
         {batch.values().data, batch.offsets().data, static_cast<const void*>(job.out.data)}) {
      if (holder < 0 && pointer != nullptr) holder = gpu_of(pointer);
    }
    if (holder >= 0 || batch.memory() == Memory::device || job.out.memory == Memory::device) {
      return gpus_[std::max(holder, 0)]->run(job);
    }
    if (job.stream != nullptr) FLSH_CHECK(cudaStreamSynchronize(job.stream));
    return share_out(job);
  }

  std::int64_t workspace_bytes(const Capacity& /*capacity*/, core::Product /*most*/) const override {
    refuse_workspace();
  }

  std::unique_ptr<core::Queue> make_queue(const Capacity& /*capacity*/, core::Product /*most*/,
                                          void* /*memory*/) const override {
    refuse_workspace();
  }

 private:
  [[noreturn]] static void refuse_workspace() {
    throw UsageError("a workspace serves one GPU, and this hasher uses all; make one with Device::cuda(N)");
  }

  core::FirstBadRow share_out(const core::Job& job) const {
    const auto parts = static_cast<std::int64_t>(gpus_.size());
    std::vector<std::int64_t> bad_rows(parts);
    // If one share throws, these wait for the others as they are destroyed.
    std::vector<std::future<core::FirstBadRow>> results;
    for (std::int64_t part = 0, first = 0; part < parts; ++part) {
      const std::int64_t end = first_row_of_share(job.batch, part + 1, parts, first);
      const core::Job share{job.batch.slice(first, end - first),
                            job.dim,
                            job.product,
                            job.out.slice(first, end - first),
                            {job.status.rows == nullptr ? nullptr : job.status.rows + first, &bad_rows[part]},
                            nullptr};
      results.push_back(std::async(std::launch::async, [this, part, first, share] {
        core::FirstBadRow bad = gpus_[part]->run(share);
        if (bad.row >= 0) bad.row += first;
        return bad;
      }));
      first = end;
    }
    core::FirstBadRow first_bad;
    for (auto& result : results) first_bad.keep_earlier(result.get());
    if (job.status.bad_rows != nullptr) *job.status.bad_rows = std::reduce(bad_rows.begin(), bad_rows.end());
    return first_bad;
  }

  std::vector<std::unique_ptr<core::Backend>> gpus_;
};

}  // namespace

std::unique_ptr<core::Backend> make_backend_on_all_gpus(const Spec& spec, int threads) {
  return std::make_unique<AllGpus>(spec, threads);
}

}  // namespace flsh::cuda
