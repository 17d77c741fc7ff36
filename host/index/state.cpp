#include "index/state.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/thread_pool.hpp"
#include "core/embeddings/forms.hpp"
#include "flsh/limits.hpp"

namespace flsh {

using indexing::Query;
using indexing::Shelf;

Index::State Index::State::empty(const indexing::Request& request, const Hasher& embedder,
                                 std::int64_t extent) {
  if (extent > limits::coordinates) {
    throw UsageError(
        fmt::format("an index takes bit vectors of up to {} bytes, not {}", limits::coordinates, extent));
  }
  const Device& device = embedder.device();
  const int threads = thread_count(device.threads());
  const bool is_on_gpu = device.kind() == Device::Kind::cuda;
  return {request,
          {device, threads, is_on_gpu ? core::make_cuda_search(device) : core::make_cpu_search(threads)},
          embedder,
          indexing::make_geometry(embedder.spec(), extent),
          std::make_shared<const core::TrueDistance>(embedder.spec())};
}

std::int64_t Index::State::size() const {
  std::int64_t total = 0;
  for (const Shelf& shelf : shelves) total += shelf.size();
  return total;
}

bool Index::State::is_bounded() const {
  return !stores_items() || std::all_of(shelves.begin(), shelves.end(),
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
  // Vectors of another dimension hear of that, and not of a centre that does not fit them.
  const bool has_own_dim = batch.form() == Form::vectors && core::takes_form(embedder.spec(), Form::vectors);
  const std::int64_t extent = has_own_dim ? batch.values().columns : indexing::extent_of(embedder, batch);
  if (batch.form() == Form::points && axes != 0 && batch.values().columns != axes) {
    throw UsageError(fmt::format("these points have {} coordinates, but those of the index have {}",
                                 batch.values().columns, axes));
  }
  if (extent != geometry->extent()) {
    throw UsageError(fmt::format("these items have {} {}, but those of the index have {}", extent,
                                 batch.form() == Form::bits ? "bytes" : "coordinates", geometry->extent()));
  }
}

void Index::State::embed_queries(const Batch& batch, const MutableArrayView& out) const {
  geometry->embed(embedder, batch.as_queries(), out);
}

Query Index::State::query_of(const Batch& batch, std::int64_t row, float* embedding) const {
  const bool has_angle = geometry->make_point(embedding);
  return {
      .point = embedding, .batch = stores_items() ? &batch : nullptr, .row = row, .is_blurred = !has_angle};
}

Query Index::State::query_of(const Batch& batch, std::int64_t row) const {
  auto storage = std::make_shared<Array>(Type::float32, 1, geometry->dim());
  embed_queries(batch.slice(row, 1), storage->mutable_view());
  Query query = query_of(batch, row, indexing::elements_of<float>(*storage));
  query.storage = std::move(storage);
  return query;
}

Query Index::State::query_of(const indexing::Part& part, std::int64_t entry) const {
  const float* point = part.point(entry);
  // Hashing is defined for finite numbers alone, and a file's checksums do not prove that it holds those.
  if (geometry->kind() != indexing::Geometry::Kind::bits &&
      !std::all_of(point, point + part.dim(), [](float x) { return std::isfinite(x); })) {
    throw DataError("the index is damaged: an embedding is not finite");
  }
  if (part.blocks().empty()) return {.point = point};
  const auto [block, row] = part.item(entry);
  block->at(row);
  if (geometry->is_divergence()) return query_of(block->batch(), row);
  return {.point = point, .batch = &block->batch(), .row = row};
}

Shelf Index::State::shelve(std::shared_ptr<const indexing::Part> part) const {
  indexing::Record record = indexing::build_method({indexing::Band(*part), layout, geometry, workers});
  return shelve(std::move(part), std::move(record));
}

Shelf Index::State::shelve(std::shared_ptr<const indexing::Part> part, indexing::Record method_record) const {
  Shelf shelf = {std::move(part), std::make_shared<const indexing::Record>(std::move(method_record)),
                 nullptr};
  shelf.lookup =
      indexing::open_method(*shelf.method_record, {indexing::Band(*shelf.part), layout, geometry, workers});
  return shelf;
}

}  // namespace flsh
