#include "index/state.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/thread_pool.hpp"
#include "core/embeddings/forms.hpp"

namespace flsh::indexing {

State::State(IndexRequest asked, Hasher of_items, std::int64_t extent)
    : request(std::move(asked)), embedder(std::move(of_items)) {
  if (extent > limits::coordinates) {
    throw UsageError(
        fmt::format("an index takes bit vectors of up to {} bytes, not {}", limits::coordinates, extent));
  }
  const Device& device = embedder.device();
  const int threads = thread_count(device.threads());
  const bool is_on_gpu = device.kind() == Device::Kind::cuda;
  workers = {device, threads, is_on_gpu ? core::make_cuda_search(device) : core::make_cpu_search(threads)};
  geometry = make_geometry(embedder.spec(), extent);
  distance = std::make_shared<const core::TrueDistance>(embedder.spec());
}

std::int64_t State::size() const {
  std::int64_t total = 0;
  for (const IndexedSegment& indexed : segments) total += indexed.size();
  return total;
}

std::int64_t State::entries() const {
  std::int64_t total = 0;
  for (const IndexedSegment& indexed : segments)
    total += std::min(indexed.segment->entries(), indexed.size());
  return total;
}

bool State::is_exact() const {
  const auto is_exhaustive = [](const IndexedSegment& indexed) { return indexed.design->is_exhaustive(); };
  return request.options.recall == 1 ||
         (design->is_exhaustive() && std::ranges::all_of(segments, is_exhaustive) && is_bounded());
}

const IndexedSegment* State::largest() const {
  const auto entries_of = [](const IndexedSegment& indexed) { return indexed.segment->entries(); };
  return segments.empty() ? nullptr : &*std::ranges::max_element(segments, {}, entries_of);
}

bool State::is_bounded() const {
  return !stores_items() || std::ranges::all_of(segments, &Segment::is_bounded, &IndexedSegment::segment);
}

std::size_t State::segment_of(std::int64_t id) const {
  const auto found = std::partition_point(segments.begin(), segments.end(), [&](const IndexedSegment& each) {
    return each.segment->end_id() <= id;
  });
  if (!contains(id) || found == segments.end()) {
    throw UsageError(fmt::format("the index has no item with the id {}{}", id,
                                 id >= 0 && id < next_id ? "; it was removed" : ""));
  }
  return found - segments.begin();
}

void State::check(const Batch& batch) const {
  if (batch.memory() != Memory::host)
    throw UsageError("an index takes batches in host memory; copy this one there");
  // For vectors of another dimension, extent_of() would blame the centre. The message below is the clearer.
  const bool has_own_dim = batch.form() == Form::vectors && core::takes_form(embedder.spec(), Form::vectors);
  const std::int64_t extent = has_own_dim ? batch.values().columns : extent_of(embedder, batch);
  if (batch.form() == Form::points && axes != 0 && batch.values().columns != axes) {
    throw UsageError(fmt::format("these points have {} coordinates, but those of the index have {}",
                                 batch.values().columns, axes));
  }
  if (extent != geometry->extent()) {
    throw UsageError(fmt::format("these items have {} {}, but those of the index have {}", extent,
                                 batch.form() == Form::bits ? "bytes" : "coordinates", geometry->extent()));
  }
}

Query State::query_of(const Batch& batch, std::int64_t row, float* embedding) const {
  const bool has_angle = geometry->make_point(embedding);
  return {
      .point = embedding, .batch = stores_items() ? &batch : nullptr, .row = row, .is_too_short = !has_angle};
}

Query State::query_of(const Batch& batch, std::int64_t row) const {
  auto storage = std::make_shared<Array>(Type::float32, 1, geometry->dim());
  geometry->embed(embedder, batch.slice(row, 1).as_queries(), storage->mutable_view());
  Query query = query_of(batch, row, elements_of<float>(*storage));
  query.storage = std::move(storage);
  return query;
}

Query State::query_of(const Segment& segment, std::int64_t entry) const {
  const float* point = segment.point(entry);
  // Hashing is defined for finite numbers alone, and a file's checksums do not prove that it holds those.
  if (geometry->kind() != Geometry::Kind::bits &&
      !std::all_of(point, point + segment.dim(), [](float x) { return std::isfinite(x); })) {
    throw DataError("the index is damaged: an embedding is not finite");
  }
  if (segment.blocks().empty()) return {.point = point};
  const auto [block, row] = segment.item(entry);
  block->checked(row);
  if (geometry->is_divergence()) return query_of(block->batch(), row);
  return {.point = point, .batch = &block->batch(), .row = row};
}

IndexedSegment State::indexed(const SegmentPointer& segment) const {
  return open_segment(segment, design, build_structure(*design, *segment));
}

IndexedSegment open_segment(const SegmentPointer& segment, const DesignPointer& design,
                            Record method_record) {
  auto searcher = open_structure(*design, method_record, *segment);
  return {segment, design, std::make_shared<const Record>(std::move(method_record)), std::move(searcher)};
}

State State::with_design(DesignPointer other) const {
  State state = *this;
  state.design = std::move(other);
  state.segments = {state.indexed(segments.front().segment)};
  state.segments.front().stale = segments.front().stale;
  return state;
}

}  // namespace flsh::indexing
