#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/batch/batch_view.hpp"
#include "core/distance/large_items.hpp"
#include "flsh/batch.hpp"
#include "index/storage/record.hpp"

namespace flsh::indexing {

// How many a thread takes at a time: of points, and of whole items or their codes, which are more work each.
inline constexpr std::int64_t kPointsInRun = 2048;
inline constexpr std::int64_t kItemsInRun = 256;

/// A row of a batch, which is known to be a valid item.
struct ItemRef {
  const core::BatchView* items;
  std::int64_t row;
};

/// Stored items of one form and one layout of arrays. Samples without weights are sorted, and sets are as
/// SortedSets gives them.
class ItemBlock {
 public:
  /// Throws BadRecord.
  explicit ItemBlock(Record record);

  const Record& record() const { return record_; }
  std::int64_t size() const { return items_.count; }

  /// Rows of these may be read only after checked().
  const Batch& batch() const { return batch_; }
  const core::BatchView& items() const { return items_; }

  /// Gives an item, once its offsets and checksums have passed. Throws DataError.
  core::Item checked(std::int64_t row) const;

  void prefetch(std::int64_t row) const;

  /// Those of its items that have been loaded because they dwarfed a query.
  core::LargeItems& large_items() const { return *large_items_; }

  /// Whether an item of this size is one of few in the block, and so may stay among large_items() for long.
  bool is_rare_size(std::int64_t item_size) const;

 private:
  /// Also fills offsets_ and arrays_, which must therefore be declared before items_.
  core::BatchView view_record();

  Record record_;
  Column<std::int64_t> offsets_;
  /// In the order of BatchView::arrays().
  std::array<Column<char>, 4> arrays_;
  core::BatchView items_;
  Batch batch_;
  std::shared_ptr<core::LargeItems> large_items_ = std::make_shared<core::LargeItems>();
};

struct StoredItem {
  const ItemBlock* block;
  std::int64_t row;
};

/// Copies items, in order, into as few blocks as their layouts allow.
std::vector<ItemBlock> store_items(std::span<const ItemRef> refs, int threads);

/// A block of float32 vectors that shares their memory.
ItemBlock view_as_vectors(const Column<float>& values, std::int64_t dim);

/// Whether two stored items have the same form and bytes. If so, their hashes are equal too.
bool are_equal(ItemRef a, ItemRef b);
std::uint64_t hash_of(ItemRef item);

}  // namespace flsh::indexing
