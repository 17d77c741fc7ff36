#include "core/distance/large_items.hpp"

#include <algorithm>

namespace flsh::core {

std::shared_ptr<LargeItems::Slot> LargeItems::slot_of(std::int64_t row) {
  const std::lock_guard lock(mutex_);
  const auto found = std::ranges::find(slots_, row, &Slot::row);
  if (found != slots_.end()) {
    slots_.splice(slots_.begin(), slots_, found);
  } else {
    if (std::ssize(slots_) == kMostKept) slots_.pop_back();
    slots_.emplace_front(std::make_shared<Slot>())->row = row;
  }
  return slots_.front();
}

std::shared_ptr<const Operand> LargeItems::get(const TrueDistance& distance, const Batch& batch,
                                               std::int64_t row) {
  const std::shared_ptr<Slot> slot = slot_of(row);
  const std::lock_guard lock(slot->mutex);
  if (!slot->is_loaded) {
    distance.load(batch, row, slot->operand);
    distance.outline(slot->operand);
    slot->operand.release_scratch();
    slot->is_loaded = true;
  }
  return {slot, &slot->operand};
}

}  // namespace flsh::core
