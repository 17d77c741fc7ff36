#include "index/state.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cpu/thread_pool.hpp"

namespace flsh {

using indexing::Shelf;

Index::State Index::State::empty(const indexing::Request& request, const Hasher& embedder, std::int64_t dim) {
  const Device& device = embedder.device();
  const int threads = device.threads() == 0 ? cpu::available_threads() : device.threads();
  const bool is_on_gpu = device.kind() == Device::Kind::cuda;
  return {request,
          {device, threads, is_on_gpu ? core::make_cuda_search(device) : core::make_cpu_search(threads)},
          embedder,
          {embedder.spec(), dim}};
}

std::int64_t Index::State::size() const {
  std::int64_t total = 0;
  for (const Shelf& shelf : shelves) total += shelf.size();
  return total;
}

bool Index::State::is_bounded() const {
  return !keeps_items() || std::all_of(shelves.begin(), shelves.end(),
                                       [](const Shelf& shelf) { return shelf.part->is_bounded(); });
}

std::size_t Index::State::shelf_of(std::int64_t id) const {
  const auto shelf = std::partition_point(shelves.begin(), shelves.end(),
                                          [&](const Shelf& each) { return each.part->end_id() <= id; });
  if (!contains(id) || shelf == shelves.end()) {
    throw UsageError(fmt::format("the index has no item with the id {}{}", id,
                                 id >= 0 && id < next_id ? "; it was removed" : ""));
  }
  return shelf - shelves.begin();
}

void Index::State::check(const Batch& batch) const {
  if (batch.memory() != Memory::host)
    throw UsageError("an index takes batches in host memory; copy this one there");
  const bool has_own_dim = batch.form() == Form::vectors && embedder.spec().dim == 0;
  const std::int64_t dim = has_own_dim ? batch.values().columns : embedder.embedding_dim(batch);
  if (batch.form() == Form::points && axes != 0 && batch.values().columns != axes) {
    throw UsageError(fmt::format("these points have {} coordinates, but those of the index have {}",
                                 batch.values().columns, axes));
  }
  if (dim != geometry.dim()) {
    throw UsageError(
        fmt::format("these items have {} coordinates, but those of the index have {}", dim, geometry.dim()));
  }
}

Shelf Index::State::shelve(std::shared_ptr<const indexing::Part> part) const {
  indexing::Record record = indexing::traits_of(layout.method).build({*part, layout, geometry, workers});
  return shelve(std::move(part), std::move(record));
}

Shelf Index::State::shelve(std::shared_ptr<const indexing::Part> part, indexing::Record method_record) const {
  Shelf shelf = {std::move(part), std::make_shared<const indexing::Record>(std::move(method_record)),
                 nullptr};
  shelf.lookup =
      indexing::traits_of(layout.method).open(*shelf.method_record, {*shelf.part, layout, geometry, workers});
  return shelf;
}

}  // namespace flsh
