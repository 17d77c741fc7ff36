#pragma once

#include <string>
#include <vector>

#include "exec/kernel.hpp"

namespace gpusim {

/// A block's shared memory, and a record of which warps have touched what since the last barrier.
class SharedMemory {
 public:
  SharedMemory(const Kernel& kernel, uint32_t dynamic_size);

  /// Poisons the contents for a new block.
  void reset();
  /// Orders every access so far before every later one.
  void synchronize() { ++epoch_; }

  std::byte* locate(uint64_t address) { return bytes_.data() + address; }
  bool holds(uint64_t address, unsigned size) const;

  struct Visit {
    Mask warp;  ///< One bit.
    bool writes;
    bool strong;
  };

  /// Records an access. Returns false if it is out of bounds or races, which explain() then describes.
  bool visit(uint64_t address, unsigned size, Visit access) {
    if (address >= bytes_.size() || size > bytes_.size() - address) return false;
    for (uint64_t at = address >> granule_shift_; at < (address + size) >> granule_shift_; ++at) {
      Cell& cell = cells_[at];
      if (cell.epoch != epoch_) {
        if (cell.epoch == kUnallocated) return false;
        cell = Cell{epoch_};
      }
      if (rivals(cell, access) != 0) return false;
      record(cell, access);
    }
    return true;
  }

  /// Accepts a store that visit() refused, if it only repeats the value that other warps have just stored.
  bool visit_repeated_store(uint64_t address, unsigned size, Visit access, const void* value);

  std::string explain(uint64_t address, unsigned size, Visit access) const;

 private:
  static constexpr uint64_t kUnallocated = UINT64_MAX;

  /// The warps that have touched one granule in one epoch.
  struct Cell {
    uint64_t epoch = kUnallocated;
    Mask readers = 0;
    Mask writers = 0;
    Mask strong_readers = 0;
    Mask strong_writers = 0;
  };

  static void record(Cell& cell, Visit access) {
    if (access.strong) {
      (access.writes ? cell.strong_writers : cell.strong_readers) |= access.warp;
    } else {
      (access.writes ? cell.writers : cell.readers) |= access.warp;
    }
  }

  /// The other warps with which the access races. Two strong accesses never do.
  static Mask rivals(const Cell& cell, Visit access) {
    // Several plain writers have all stored one value, so each of them may read it back.
    Mask others = !access.writes && (cell.writers & access.warp) != 0 ? 0 : cell.writers;
    if (!access.strong) others |= cell.strong_writers;
    if (access.writes) others |= cell.readers | (access.strong ? 0 : cell.strong_readers);
    return others & ~access.warp;
  }

  std::vector<Extent> variables_;
  std::vector<std::byte> bytes_;
  std::vector<Cell> cells_;
  unsigned granule_shift_;
  uint64_t epoch_ = 0;
};

}  // namespace gpusim
