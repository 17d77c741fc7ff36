#pragma once

#include <span>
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

  /// Records a warp's accesses. Returns the lanes that are out of bounds or race, as explain() can describe.
  Mask visit(const Lanes<uint32_t>& addresses, Mask lanes, unsigned size, Visit access) {
    // Constants let the compiler drop most of the tests in each copy of the loop.
    if (access.strong) return visit_lanes(addresses, lanes, size, access);
    if (access.writes) return visit_lanes(addresses, lanes, size, {access.warp, true, false});
    return visit_lanes(addresses, lanes, size, {access.warp, false, false});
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

  Mask visit_lanes(const Lanes<uint32_t>& addresses, Mask lanes, unsigned size, Visit access) {
    const uint64_t epoch = epoch_;
    const unsigned shift = granule_shift_;
    const std::span<Cell> cells = cells_;
    Mask refused = 0;
    for (unsigned part = 0; part < size >> shift; ++part) {
      for_each_lane(lanes, [&](unsigned lane) {
        const size_t at = size_t{addresses[lane] >> shift} + part;
        if (at >= cells.size() || !admit(cells[at], epoch, access)) [[unlikely]]
          refused |= kLaneBit[lane];
      });
    }
    return refused;
  }

  static bool admit(Cell& cell, uint64_t epoch, Visit access) {
    if (cell.epoch < epoch) {
      cell = Cell{epoch};
    } else if (cell.epoch == kUnallocated || rivals(cell, access) != 0) {
      return false;
    }
    record(cell, access);
    return true;
  }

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
