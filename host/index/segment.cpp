#include "index/segment.hpp"

#include <xxhash.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <numeric>

#include "base/parallel_for.hpp"
#include "core/batch/batch_checks.hpp"
#include "core/embeddings/traits.hpp"
#include "flsh/distance.hpp"
#include "flsh/limits.hpp"
#include "index/crowds/crowds.hpp"
#include "index/sorted_sets.hpp"

namespace flsh::indexing {
namespace {

constexpr std::uint32_t kNoEntry = UINT32_MAX;
/// A build embeds this many rows between its reports of progress.
constexpr std::int64_t kRowsBetweenBeats = 1 << 17;

/// A segment in the making, whose rows may still repeat one another.
struct Draft {
  Array points;
  /// Empty if items are not kept.
  std::vector<ItemBlock> blocks = {};
  std::int64_t first_id = 0;
  /// For each id from the first, its row or kNoEntry. Rows first appear in rising order.
  std::vector<std::uint32_t> row_of = {};
  bool is_bounded = true;
  bool points_are_items = false;
};

/// Gives each distinct row an entry, in order, by a hash table. Returns the first row of each entry.
std::vector<std::uint32_t> find_entries(const Array& points, const std::vector<ItemRef>& items,
                                        std::vector<std::uint32_t>& entry_of_row, int threads) {
  const std::int64_t count = points.rows();
  const auto* values = points.data<float>();
  const std::int64_t dim = points.columns();
  const std::size_t row_bytes = dim * sizeof(float);
  std::vector<std::uint64_t> hashes(count);
  parallel_for(threads, count, kPointsInRun, [&](std::int64_t row) {
    hashes[row] = XXH3_64bits(values + row * dim, row_bytes) + (items.empty() ? 0 : hash_of(items[row]));
  });
  const auto is_same = [&](std::int64_t a, std::int64_t b) {
    return hashes[a] == hashes[b] && std::memcmp(values + a * dim, values + b * dim, row_bytes) == 0 &&
           (items.empty() || are_equal(items[a], items[b]));
  };
  std::vector<std::uint32_t> slots(std::bit_ceil(static_cast<std::size_t>(2 * count)), kNoEntry);
  const std::size_t mask = slots.size() - 1;
  std::vector<std::uint32_t> firsts;
  entry_of_row.resize(count);
  for (std::int64_t row = 0; row < count; ++row) {
    constexpr std::int64_t kAhead = 16;
    if (row + kAhead < count) __builtin_prefetch(&slots[hashes[row + kAhead] & mask]);
    std::size_t slot = hashes[row] & mask;
    while (slots[slot] != kNoEntry && !is_same(slots[slot], row)) slot = (slot + 1) & mask;
    if (slots[slot] == kNoEntry) {
      slots[slot] = static_cast<std::uint32_t>(row);
      entry_of_row[row] = static_cast<std::uint32_t>(firsts.size());
      firsts.push_back(slots[slot]);
    } else {
      entry_of_row[row] = entry_of_row[slots[slot]];
    }
  }
  return firsts;
}

/// Stores the entry of each id, and by a counting sort the ids of each entry.
void add_groups(Record& record, std::vector<std::uint32_t> entry_of, std::int64_t entries) {
  std::vector<std::uint32_t> starts(entries + 1);
  for (const std::uint32_t entry : entry_of) {
    if (entry != kNoEntry) ++starts[entry + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::uint32_t> groups(starts.back());
  std::vector<std::uint32_t> next = starts;
  for (std::size_t id = 0; id < entry_of.size(); ++id) {
    if (entry_of[id] != kNoEntry) groups[next[entry_of[id]]++] = static_cast<std::uint32_t>(id);
  }
  record.arrays["entry_of"] = Bytes(std::move(entry_of));
  record.arrays["group_starts"] = Bytes(std::move(starts));
  record.arrays["groups"] = Bytes(std::move(groups));
}

/// Keeps one of each set of equal rows.
Segment finish(Draft draft, int threads) {
  const std::int64_t dim = draft.points.columns();
  std::vector<ItemRef> items;
  for (const ItemBlock& block : draft.blocks) {
    for (std::int64_t row = 0; row < block.size(); ++row) items.push_back({&block.items(), row});
  }
  std::vector<std::uint32_t> entry_of_row;
  const std::vector<std::uint32_t> firsts = find_entries(draft.points, items, entry_of_row, threads);
  const std::int64_t entries = std::ssize(firsts);
  if (entries < draft.points.rows()) {
    Array points(Type::float32, entries, dim);
    std::vector<ItemRef> kept;
    for (std::int64_t entry = 0; entry < entries; ++entry) {
      std::copy_n(draft.points.row<float>(firsts[entry]), dim, elements_of<float>(points) + entry * dim);
      if (!items.empty()) kept.push_back(items[firsts[entry]]);
    }
    draft.points = std::move(points);
    draft.blocks = store_items(kept, threads);
  }
  std::int64_t members = 0;
  for (std::uint32_t& row : draft.row_of) {
    if (row == kNoEntry) continue;
    row = entry_of_row[row];
    ++members;
  }
  Record record;
  record.numbers = {{"first_id", draft.first_id},
                    {"end_id", draft.first_id + std::ssize(draft.row_of)},
                    {"members", members},
                    {"entries", entries},
                    {"is_bounded", draft.is_bounded},
                    {"points_are_items", draft.points_are_items}};
  record.arrays["points"] = Bytes(std::move(draft.points));
  if (entries < std::ssize(draft.row_of)) add_groups(record, std::move(draft.row_of), entries);
  return {std::move(record), std::move(draft.blocks), dim};
}

bool is_own_point(const Spec& spec, const Geometry& geometry, const Batch& batch) {
  const bool is_changed = geometry.kind() == Geometry::Kind::angles || geometry.is_divergence();
  return batch.form() == Form::vectors && core::is_identity(spec) && !is_changed &&
         batch.values().type == Type::float32 && spec.transform == Transform::none && spec.center.is_zero();
}

}  // namespace

Segment::Segment(Record record, std::vector<ItemBlock> blocks, std::int64_t dim)
    : record_(std::move(record)),
      blocks_(std::move(blocks)),
      dim_(dim),
      first_id_(record_.number("first_id", 0, limits::index_ids)),
      end_id_(record_.number("end_id", first_id_ + 1, limits::index_ids)),
      members_(record_.number("members", 1, end_id_ - first_id_)),
      entries_(record_.number("entries", 1, members_)),
      is_bounded_(record_.number("is_bounded", 0, 1) != 0),
      points_are_items_(record_.number("points_are_items", 0, blocks_.empty() ? 1 : 0) != 0),
      points_(record_.column<float>("points", entries_ * dim)) {
  if (points_are_items_) blocks_.push_back(view_as_vectors(points_, dim));
  for (const ItemBlock& block : blocks_) {
    block_starts_.push_back(block_starts_.back() + block.size());
    const ArrayView& values = block.items().values;
    if (block.items().form == Form::sets) tokens_ += values.rows * values.columns;
  }
  if (!blocks_.empty() && block_starts_.back() != entries_) throw BadRecord("a part lacks some of its items");
  if (is_plain()) return;
  entry_of_ = record_.column<std::uint32_t>("entry_of", end_id_ - first_id_);
  group_starts_ = record_.column<std::uint32_t>("group_starts", entries_ + 1);
  groups_ = record_.column<std::uint32_t>("groups", members_);
}

StoredItem Segment::item(std::int64_t entry) const {
  const auto start = std::upper_bound(block_starts_.begin(), block_starts_.end() - 1, entry) - 1;
  return {&blocks_[start - block_starts_.begin()], entry - *start};
}

const Crowds& Segment::crowds(const Geometry& geometry) const { return crowds_->get(*this, geometry); }

Segment make_segment(std::span<const Batch> batches, std::int64_t first_id, const Hasher& embedder,
                     const Geometry& geometry, bool keep_items, int threads) {
  const Spec& spec = embedder.spec();
  std::int64_t count = 0;
  for (const Batch& batch : batches) count += batch.size();
  Draft draft = {
      Array(Type::float32, count, geometry.dim()), {}, first_id, std::vector<std::uint32_t>(count)};
  std::iota(draft.row_of.begin(), draft.row_of.end(), 0U);
  draft.points_are_items = keep_items;
  for (const Batch& batch : batches) draft.points_are_items &= is_own_point(spec, geometry, batch);
  std::vector<SortedSets> sorted;
  std::vector<core::BatchView> sources(batches.size());
  const bool is_angular = geometry.kind() == Geometry::Kind::angles;
  std::vector<ItemRef> refs;
  std::atomic<bool> is_bounded = true;
  std::int64_t first = 0;
  for (std::size_t b = 0; b < batches.size(); first += batches[b++].size()) {
    const MutableArrayView out = draft.points.mutable_view().slice(first, batches[b].size());
    const Batch& batch = sorted.emplace_back(batches[b].with_role(Role::item), threads).batch();
    for (std::int64_t row = 0; row < batch.size(); row += kRowsBetweenBeats) {
      const std::int64_t rows = std::min(kRowsBetweenBeats, batch.size() - row);
      try {
        geometry.embed(embedder, batch.slice(row, rows), out.slice(row, rows));
      } catch (const RowError& error) {
        throw RowError(first + row + error.row(), error.status(), error.reason());
      }
      Heartbeat::beat();
    }
    sources[b] = core::BatchView(batch);
    if (!core::is_lower_bound(spec, batch.form())) is_bounded = false;
    parallel_for(threads, is_angular ? batch.size() : 0, kPointsInRun, [&](std::int64_t row) {
      const bool has_angle = geometry.make_point(static_cast<float*>(out.slice(row, 1).data));
      // A zero vector has no angle to lose. It is the only item whose cosine distance from itself is 1.
      if (!has_angle && distance(spec, batch, row, batch, row) < 0.5) is_bounded = false;
    });
    if (!keep_items || draft.points_are_items) continue;
    for (std::int64_t row = 0; row < batch.size(); ++row) refs.push_back({&sources[b], row});
  }
  draft.is_bounded = is_bounded;
  draft.blocks = store_items(refs, threads);
  return finish(std::move(draft), threads);
}

Segment merge_segments(std::span<const Segment* const> segments, const IdSet& removed,
                       const Geometry& geometry, int threads) {
  const std::int64_t dim = geometry.dim();
  const std::int64_t first_id = segments.front()->first_id();
  const bool points_are_items = std::ranges::all_of(segments, &Segment::points_are_items);
  std::vector<std::uint32_t> row_of(segments.back()->end_id() - first_id, kNoEntry);
  std::vector<const float*> points;
  std::vector<ItemRef> refs;
  for (const Segment* segment : segments) {
    std::vector<std::uint32_t> row_of_entry(segment->entries(), kNoEntry);
    for (std::int64_t id = segment->first_id(); id < segment->end_id(); ++id) {
      if (removed.contains(id)) continue;
      const std::int64_t entry = segment->entry_of(id);
      const float* point = segment->point(entry);
      if (row_of_entry[entry] == kNoEntry) {
        row_of_entry[entry] = static_cast<std::uint32_t>(points.size());
        points.push_back(point);
        if (!points_are_items && !segment->blocks().empty()) {
          const auto [block, row] = segment->item(entry);
          block->checked(row);
          refs.push_back({&block->items(), row});
        }
      }
      row_of[id - first_id] = row_of_entry[entry];
    }
  }
  Draft draft = {Array(Type::float32, std::ssize(points), dim), store_items(refs, threads), first_id,
                 std::move(row_of)};
  draft.is_bounded = std::ranges::all_of(segments, &Segment::is_bounded);
  draft.points_are_items = points_are_items;
  parallel_for(threads, std::ssize(points), kPointsInRun, [&](std::int64_t row) {
    std::copy_n(points[row], dim, elements_of<float>(draft.points) + row * dim);
  });
  return finish(std::move(draft), threads);
}

}  // namespace flsh::indexing
