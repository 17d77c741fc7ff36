#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "flsh/hasher.hpp"
#include "index/geometry.hpp"
#include "index/item_block.hpp"
#include "index/storage/record.hpp"

namespace flsh::indexing {

/// The ids that were removed.
class IdSet {
 public:
  IdSet() = default;
  explicit IdSet(Column<std::uint64_t> words) : words_(std::move(words)) {}

  bool contains(std::int64_t id) const {
    return id / 64 < words_.size() && (words_[id / 64] >> id % 64 & 1U) != 0;
  }
  const Column<std::uint64_t>& words() const { return words_; }

 private:
  Column<std::uint64_t> words_;
};

/// A run of ids, whose distinct items are its entries. A method sees only entries, so any number of copies of
/// an item cost a search no more than one. A part never changes.
class Part {
 public:
  /// Throws BadRecord.
  Part(Record record, std::vector<ItemBlock> blocks, std::int64_t dim);

  const Record& record() const { return record_; }
  const std::vector<ItemBlock>& blocks() const { return blocks_; }

  std::int64_t first_id() const { return first_id_; }
  std::int64_t end_id() const { return end_id_; }
  std::int64_t entries() const { return entries_; }

  /// The words of a point.
  std::int64_t dim() const { return dim_; }

  /// Of its entries if they are sets, else 0.
  double mean_tokens() const { return mean_tokens_; }

  /// The ids that it holds, among them any that were removed after it was made.
  std::int64_t members() const { return members_; }

  /// Whether the distances of its points are lower bounds on those of its items.
  bool is_bounded() const { return is_bounded_; }

  /// Whether the items are float32 vectors that equal their points, and so are stored only as those.
  bool points_are_items() const { return points_are_items_; }

  const float* points(std::int64_t first, std::int64_t count) const {
    return points_.read(first * dim_, count * dim_);
  }
  const float* point(std::int64_t entry) const { return points(entry, 1); }

  struct Place {
    const ItemBlock* block;
    std::int64_t row;
  };

  /// The part must keep its items.
  Place item(std::int64_t entry) const;

  /// The id must be one that it holds.
  std::int64_t entry_of(std::int64_t id) const {
    return is_plain() ? id - first_id_ : entry_of_[id - first_id_];
  }

  /// Its lowest, removed or not. These rise with the entries.
  std::int64_t first_id_of(std::int64_t entry) const {
    return is_plain() ? first_id_ + entry : grouped_id(group_starts_[entry]);
  }

  /// Calls visit(id) for an entry's ids in rising order, but for those removed, until it returns false.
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
  double mean_tokens_ = 0;
  Column<float> points_;
  Column<std::uint32_t> entry_of_;
  Column<std::uint32_t> group_starts_;
  Column<std::uint32_t> groups_;
};

/// Embeds batches that together have at least one item. Throws RowError, which counts through all of them.
Part make_part(std::span<const Batch> batches, std::int64_t first_id, const Hasher& embedder,
               const Geometry& geometry, bool keep_items, int threads);

/// One part of those ids of consecutive parts that are not removed, of which there must be one.
Part merge_parts(std::span<const Part* const> parts, const IdSet& removed, const Geometry& geometry,
                 int threads);

}  // namespace flsh::indexing
