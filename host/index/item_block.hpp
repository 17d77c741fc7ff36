#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/batch/batch_view.hpp"
#include "flsh/batch.hpp"
#include "index/storage/record.hpp"

namespace flsh::indexing {

/// An item where it lies, which is a good one.
struct ItemRef {
  const core::BatchView* items;
  std::int64_t row;
};

/// Stored items of one form and layout. Samples without weights are sorted, and sets come as SortedSets
/// gives them.
class ItemBlock {
 public:
  /// Throws BadRecord.
  explicit ItemBlock(Record record);

  const Record& record() const { return record_; }
  std::int64_t size() const { return items_.count; }

  /// Rows of these may be read only after at().
  const Batch& batch() const { return batch_; }
  const core::BatchView& items() const { return items_; }

  /// Checks an item's bytes, and gives its values. Throws DataError.
  core::Item at(std::int64_t row) const;

  void prefetch(std::int64_t row) const;

 private:
  /// Fills the two members before items_.
  core::BatchView view_record();

  Record record_;
  Column<std::int64_t> offsets_;
  /// In the order of Items::arrays().
  std::array<Column<char>, 4> arrays_;
  core::BatchView items_;
  Batch batch_;
};

/// Copies items, in order, into as few blocks as their layouts allow.
std::vector<ItemBlock> store_items(std::span<const ItemRef> refs, int threads);

/// A block of float32 vectors that shares their memory.
ItemBlock view_as_vectors(const Column<float>& values, std::int64_t dim);

/// Whether two items of blocks have the same form and bytes, and a hash that is then the same.
bool are_equal(ItemRef a, ItemRef b);
std::uint64_t hash_of(ItemRef item);

}  // namespace flsh::indexing
