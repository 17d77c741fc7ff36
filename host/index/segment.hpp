#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "base/lazy.hpp"
#include "index/geometry.hpp"
#include "index/item_block.hpp"

namespace flsh::indexing {

class Crowds;

/// A set of ids, with a bit for each.
struct IdSet {
  Column<std::uint64_t> words;

  bool contains(std::int64_t id) const {
    return id / 64 < words.size() && (words[id / 64] >> id % 64 & 1U) != 0;
  }
};

/// The items and points of a run of ids; to users and in the file, a "part". It never changes. Equal items
/// share one *entry*, and methods see only entries, so any number of copies cost a search no more than one.
class Segment {
 public:
  /// Throws BadRecord.
  Segment(Record record, std::vector<ItemBlock> blocks, std::int64_t dim);

  const Record& record() const { return record_; }
  const std::vector<ItemBlock>& blocks() const { return blocks_; }

  std::int64_t first_id() const { return first_id_; }
  std::int64_t end_id() const { return end_id_; }
  std::int64_t entries() const { return entries_; }

  /// The number of words in a point.
  std::int64_t dim() const { return dim_; }

  /// The tokens of its entries, in all and on average; 0 unless they are sets.
  std::int64_t tokens() const { return tokens_; }
  double mean_tokens() const { return static_cast<double>(tokens_) / static_cast<double>(entries_); }

  /// How many ids it held when it was made.
  std::int64_t members() const { return members_; }

  /// Whether the distances of its points are lower bounds on those of its items.
  bool is_bounded() const { return is_bounded_; }

  /// Whether the items are float32 vectors that equal their points, and so are stored only as those.
  bool points_are_items() const { return points_are_items_; }

  const float* points(std::int64_t first, std::int64_t count) const {
    return points_.read(first * dim_, count * dim_);
  }
  const float* point(std::int64_t entry) const { return points(entry, 1); }

  /// The segment must keep its items.
  StoredItem item(std::int64_t entry) const;

  /// The first call finds them, in one pass over the points. Few segments ever need that.
  const Crowds& crowds(const Geometry& geometry) const;

  /// The id must be one that it holds.
  std::int64_t entry_of(std::int64_t id) const {
    return is_plain() ? id - first_id_ : entry_of_[id - first_id_];
  }

  /// An entry's lowest id, removed or not. These rise with the entries.
  std::int64_t first_id_of(std::int64_t entry) const {
    return is_plain() ? first_id_ + entry : grouped_id(group_starts_[entry]);
  }

  /// Calls visit(id) for each of an entry's ids that is not removed, in rising order, until it returns false.
  template <class Visit>
  void for_each_id(std::int64_t entry, const IdSet& removed, const Visit& visit) const {
    const std::int64_t end = is_plain() ? entry + 1 : group_starts_[entry + 1];
    for (std::int64_t i = is_plain() ? entry : group_starts_[entry]; i < end; ++i) {
      const std::int64_t id = is_plain() ? first_id_ + i : grouped_id(i);
      if (!removed.contains(id) && !visit(id)) return;
    }
  }

 private:
  /// Whether each id has an entry of its own.
  bool is_plain() const { return entries_ == end_id_ - first_id_; }

  std::int64_t grouped_id(std::int64_t place) const {
    const std::int64_t id = first_id_ + groups_[place];
    if (id >= end_id_) throw DataError("the index is damaged: an item has an id that was never given out");
    return id;
  }

  Record record_;
  std::vector<ItemBlock> blocks_;
  std::vector<std::int64_t> block_starts_ = {0};
  std::int64_t dim_;
  std::int64_t first_id_;
  std::int64_t end_id_;
  std::int64_t members_;
  std::int64_t entries_;
  bool is_bounded_;
  bool points_are_items_;
  std::int64_t tokens_ = 0;
  Column<float> points_;
  /// Unless is_plain(): the entry of each id, and the ids of each entry, all counted from first_id_.
  Column<std::uint32_t> entry_of_;
  Column<std::uint32_t> group_starts_;
  Column<std::uint32_t> groups_;
  std::shared_ptr<const Lazy<Crowds>> crowds_ = std::make_shared<const Lazy<Crowds>>();
};

using SegmentPointer = std::shared_ptr<const Segment>;

/// The entries that one structure of a method covers: a whole segment, or one of its norm ranges.
class Partition {
 public:
  explicit Partition(const Segment& segment) : segment_(&segment) {}
  Partition(const Segment& segment, Column<std::uint32_t> rising_entries, double largest_norm)
      : segment_(&segment), entries_(std::move(rising_entries)), largest_norm_(largest_norm) {}

  const Segment& segment() const { return *segment_; }
  bool is_whole_segment() const { return entries_.empty(); }
  std::int64_t size() const { return is_whole_segment() ? segment_->entries() : entries_.size(); }
  std::uint32_t entry(std::int64_t place) const {
    return is_whole_segment() ? static_cast<std::uint32_t>(place) : entries_[place];
  }

  /// Of a norm range's points; 0 for a whole segment.
  double largest_norm() const { return largest_norm_; }

 private:
  const Segment* segment_;
  Column<std::uint32_t> entries_;
  double largest_norm_ = 0;
};

/// Embeds batches that together have at least one item. Throws RowError, whose row counts through them all.
Segment make_segment(std::span<const Batch> batches, std::int64_t first_id, const Hasher& embedder,
                     const Geometry& geometry, bool keep_items, int threads);

/// Joins consecutive segments, and drops their removed ids. At least one id must remain.
Segment merge_segments(std::span<const Segment* const> segments, const IdSet& removed,
                       const Geometry& geometry, int threads);

}  // namespace flsh::indexing
