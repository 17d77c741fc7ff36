#include "blocking/session.hpp"

#include <algorithm>

#include "blocking/routing.hpp"

namespace flsh::cuda {

core::FirstBadRow Session::run(const Stages& stages, const core::Job& job) {
  try {
    return run_chunks(stages, job);
  } catch (...) {
    for (const OwnedStream* stream : {&upload_, &compute_, &download_}) cudaStreamSynchronize(stream->get());
    throw;
  }
}

core::FirstBadRow Session::run_chunks(Stages stages, const core::Job& job) {
  const core::BatchView items(job.batch);
  const std::int64_t output_bytes =
      job.out.memory == Memory::host ? job.out.columns * size_of(job.out.type) : 0;
  FLSH_CHECK(cudaMemsetAsync(tally_.data(), 0, sizeof(Tally), compute_.get()));
  const std::int64_t most_rows = rows_for_overlap(items, output_bytes);
  std::size_t turn = 0;
  for (std::int64_t first = 0; first < items.count; ++turn) {
    const Extent extent = chunker_.next(items.slice(first, std::min(most_rows, items.count - first)),
                                        output_bytes, upload_.get());
    Slot& slot = slots_[turn % slots_.size()];
    slot.finish();
    run_chunk(stages, job, first, extent, slot);
    first += extent.rows;
  }
  for (std::size_t i = 0; i < slots_.size(); ++i) slots_[(turn + i) % slots_.size()].finish();
  // Only the sort of long rows makes it this large, and the rest of the program may need the memory.
  if (scratch_.size() > 4 * kBufferBytes) scratch_.release();
  return read_tally(job);
}

void Session::run_chunk(Stages& stages, const core::Job& job, std::int64_t first, Extent extent, Slot& slot) {
  core::BatchView items = core::BatchView(job.batch).slice(first, extent.rows);
  if (job.batch.memory() == Memory::host) {
    items = slot.upload(items, upload_.get());
    order(upload_, compute_);
  }

  extent.values = items.values.rows;

  const MutableArrayView out = job.out.slice(first, extent.rows);
  RowStatus* statuses = job.status.rows == nullptr ? nullptr : job.status.rows + first;
  const bool comes_back = out.memory == Memory::host;
  const Slot::Results results =
      comes_back ? slot.stage_results(out, statuses) : Slot::Results{rows_of(out), statuses};
  if (statuses != nullptr) FLSH_CHECK(cudaMemsetAsync(results.statuses, 0, extent.rows, compute_.get()));

  const Faults faults{results.statuses, &tally_.data()->count, &tally_.data()->first, first};
  const Work work{items, job.dim, job.product, results.out, faults, compute_.get()};
  if (first == 0 && suits_cublas(gpu_, stages, work, extent, job.batch.size())) stages.tensor = nullptr;

  const Pipeline pipeline(gpu_, stages, extent, job.dim, chunker_.buffer_bytes());
  if (pipeline.scratch_bytes() > scratch_.size()) FLSH_CHECK(cudaStreamSynchronize(compute_.get()));
  pipeline.enqueue(work, scratch_.reserve(pipeline.scratch_bytes()), blas_);

  if (comes_back) {
    order(compute_, download_);
    slot.download(download_.get());
  }
  slot.close(comes_back ? download_.get() : compute_.get());
}

core::FirstBadRow Session::read_tally(const core::Job& job) {
  if (job.status.bad_rows != nullptr) {
    FLSH_CHECK(cudaMemcpyAsync(job.status.bad_rows, &tally_.data()->count, sizeof(Tally::count),
                               cudaMemcpyDefault, compute_.get()));
  }
  const Tally tally = download(tally_.data(), 1, compute_.get())[0];
  return tally.count == 0 ? core::FirstBadRow{} : Faults::row_of(tally.first);
}

void Session::order(const OwnedStream& earlier, const OwnedStream& later) {
  FLSH_CHECK(cudaEventRecord(handover_.get(), earlier.get()));
  FLSH_CHECK(cudaStreamWaitEvent(later.get(), handover_.get()));
}

}  // namespace flsh::cuda
