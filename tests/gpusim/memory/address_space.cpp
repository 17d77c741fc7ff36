#include "memory/address_space.hpp"

#include <fmt/format.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>

#include "common/bytes.hpp"
#include "memory/host_guard.hpp"

namespace gpusim {
namespace {

constexpr size_t kReservedBytes = size_t{1} << 41;
constexpr size_t kGapBytes = size_t{1} << 16;  // A multiple of every page size.
constexpr size_t kPromisedAlignment = 256;

void* map_inaccessible(uint64_t address, size_t size) {
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | (address != 0 ? MAP_FIXED : 0);
  return mmap(reinterpret_cast<void*>(address), size, PROT_NONE, flags, -1, 0);
}

const Allocation* last_at_or_before(const std::map<uint64_t, Allocation>& allocations, uint64_t address) {
  const auto after = allocations.upper_bound(address);
  return after == allocations.begin() ? nullptr : &std::prev(after)->second;
}

}  // namespace

bool AddressSpace::reserve() {
  for (size_t size = kReservedBytes; size > kGapBytes; size /= 2) {
    void* range = map_inaccessible(0, size);
    if (range == MAP_FAILED) continue;
    start_ = reinterpret_cast<uint64_t>(range);
    next_ = round_up(start_, kGapBytes) + kGapBytes;
    end_ = start_ + size;
    guard_against_host_access(start_, end_);
    return true;
  }
  return false;
}

Allocation* AddressSpace::allocate(size_t size, Allocation::Kind kind, int device) {
  if (start_ == 0 && !reserve()) return nullptr;
  const size_t footprint = round_up(size + kPromisedAlignment, kGapBytes) + kGapBytes;
  if (size > kReservedBytes || footprint > end_ - next_) return nullptr;
  Allocation allocation{next_, size, reinterpret_cast<std::byte*>(next_), kind, device};
  if (kind == Allocation::device_memory) {
    allocation.address += kPromisedAlignment;  // As aligned as cudaMalloc promises, and no more.
    allocation.bytes = static_cast<std::byte*>(std::malloc(std::max<size_t>(size, 1)));
    if (allocation.bytes == nullptr) return nullptr;
  } else if (mprotect(allocation.bytes, size, PROT_READ | PROT_WRITE) != 0) {
    return nullptr;
  }
  next_ += footprint;
  poison(allocation.bytes, size);
  return &(live_[allocation.address] = allocation);
}

void AddressSpace::register_host(void* start, size_t size, int device) {
  const auto address = reinterpret_cast<uint64_t>(start);
  live_[address] = {address, size, static_cast<std::byte*>(start), Allocation::registered_memory, device};
}

void AddressSpace::release(uint64_t address) {
  auto node = live_.extract(address);
  const Allocation& allocation = node.mapped();
  if (allocation.kind == Allocation::registered_memory) return;
  if (allocation.kind == Allocation::device_memory) {
    std::free(allocation.bytes);
  } else {
    map_inaccessible(address, allocation.size);
  }
  freed_.insert(std::move(node));
}

const Allocation* AddressSpace::find(uint64_t address) const {
  const Allocation* candidate = last_at_or_before(live_, address);
  return candidate != nullptr && candidate->holds(address, 1) ? candidate : nullptr;
}

bool AddressSpace::overlaps(uint64_t address, size_t size) const {
  const Allocation* candidate = last_at_or_before(live_, address + size - 1);
  return candidate != nullptr && candidate->address + candidate->size > address;
}

std::string AddressSpace::explain(uint64_t address, size_t size) const {
  const std::string access = fmt::format("{} bytes at {:#x}", size, address);
  if (const Allocation* freed = last_at_or_before(freed_, address); freed && freed->holds(address, 1)) {
    return fmt::format("use after free: {}, offset {} of a freed allocation of {} bytes", access,
                       address - freed->address, freed->size);
  }
  const Allocation* near = last_at_or_before(live_, address + kGapBytes / 2);
  if (near != nullptr && address < near->address + near->size + kGapBytes) {
    return fmt::format("out of bounds: {}, offset {} of an allocation of {} bytes", access,
                       static_cast<int64_t>(address - near->address), near->size);
  }
  return fmt::format("out of bounds: {}, {}", access,
                     is_reserved(address) ? "far from any live allocation"
                                          : "which is not device memory (a null or host pointer?)");
}

}  // namespace gpusim
