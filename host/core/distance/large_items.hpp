#pragma once

#include <cstdint>
#include <list>
#include <memory>
#include <mutex>

#include "core/distance/true_distance.hpp"

namespace flsh::core {

/// Keeps the last few large items of one batch, loaded and outlined. One huge item among small ones may be
/// compared with every one of them, and must not be sorted again for each. Threads may share it.
class LargeItems {
 public:
  static constexpr std::int64_t kMostKept = 32;

  /// Every call passes the same distance and batch. Throws as TrueDistance::load() does.
  std::shared_ptr<const Operand> get(const TrueDistance& distance, const Batch& batch, std::int64_t row);

 private:
  struct Slot {
    std::int64_t row = 0;
    /// Held while it loads, so that other threads wait for this item alone.
    std::mutex mutex;
    bool is_loaded = false;
    Operand operand;
  };

  std::shared_ptr<Slot> slot_of(std::int64_t row);

  std::mutex mutex_;
  /// The most recently used first.
  std::list<std::shared_ptr<Slot>> slots_;
};

}  // namespace flsh::core
