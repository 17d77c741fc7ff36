#include "exec/shared_memory.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/bytes.hpp"

namespace gpusim {

SharedMemory::SharedMemory(const Kernel& kernel, uint32_t dynamic_size)
    : variables_(kernel.shared_variables),
      bytes_(kernel.dynamic_shared_offset + dynamic_size),
      granule_shift_(static_cast<unsigned>(std::countr_zero(kernel.shared_granule))) {
  variables_.push_back({kernel.dynamic_shared_offset, dynamic_size});
  cells_.resize(bytes_.size() >> granule_shift_);
  for (const auto [offset, size] : variables_) {
    for (uint32_t at = offset >> granule_shift_; at < (offset + size) >> granule_shift_; ++at) {
      cells_[at].epoch = epoch_;
    }
  }
}

void SharedMemory::reset() {
  poison(bytes_.data(), bytes_.size());
  synchronize();
}

bool SharedMemory::holds(uint64_t address, unsigned size) const {
  return std::any_of(variables_.begin(), variables_.end(), [&](Extent variable) {
    return address >= variable.offset && address + size <= uint64_t{variable.offset} + variable.size;
  });
}

bool SharedMemory::visit_repeated_store(uint64_t address, unsigned size, Visit access, const void* value) {
  if (!holds(address, size) || std::memcmp(locate(address), value, size) != 0) return false;
  for (uint64_t at = address >> granule_shift_; at < (address + size) >> granule_shift_; ++at) {
    Cell& cell = cells_[at];
    if (cell.epoch != epoch_) cell = Cell{epoch_};
    Cell without_writers = cell;
    without_writers.readers &= ~cell.writers;
    without_writers.writers = 0;
    if (rivals(without_writers, access) != 0) return false;
    record(cell, access);
  }
  return true;
}

std::string SharedMemory::explain(uint64_t address, unsigned size, Visit access) const {
  Extent nearest = variables_.front();
  for (const Extent variable : variables_) {
    if (variable.size != 0 && variable.offset <= address + size) nearest = variable;
  }
  const std::string place = fmt::format("{} bytes at offset {} of a shared variable of {} bytes", size,
                                        static_cast<int64_t>(address - nearest.offset), nearest.size);
  if (!holds(address, size)) return "out of bounds: " + place;
  uint64_t at = address >> granule_shift_;
  while (cells_[at].epoch != epoch_ || rivals(cells_[at], access) == 0) ++at;
  const unsigned rival = first_lane(rivals(cells_[at], access));
  const bool rival_wrote = ((cells_[at].writers | cells_[at].strong_writers) & kLaneBit[rival]) != 0;
  return fmt::format("shared-memory race: warp {} {} {}, which warp {} {} with no __syncthreads between",
                     first_lane(access.warp), access.writes ? "writes" : "reads", place, rival,
                     rival_wrote ? "wrote" : "read");
}

}  // namespace gpusim
