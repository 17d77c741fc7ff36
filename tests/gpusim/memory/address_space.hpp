#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>

namespace gpusim {

struct Allocation {
  enum Kind : uint8_t { device_memory, managed_memory, pinned_memory, registered_memory };
  uint64_t address = 0;
  size_t size = 0;
  std::byte* bytes = nullptr;  ///< Where the contents are. For device_memory, that is not at `address`.
  Kind kind = device_memory;
  int device = 0;
  bool is_variable = false;  ///< A module's __device__ or __constant__ variable, which cannot be freed.

  bool is_host() const { return kind == pinned_memory || kind == registered_memory; }
  bool holds(uint64_t start, size_t count) const {
    return start - address <= size && count <= size - (start - address);
  }
  std::byte* locate(uint64_t at) const { return bytes + (at - address); }
};

/// All the memory that a kernel can reach. Addresses come from one reserved range, with wide gaps, and are
/// never used twice, so that a stray access cannot land in another allocation. The host can touch only the
/// pages of live pinned and managed allocations.
class AddressSpace {
 public:
  /// Returns poisoned memory, or null when the host has none left.
  Allocation* allocate(size_t size, Allocation::Kind kind, int device);
  void register_host(void* start, size_t size, int device);
  void release(uint64_t address);

  /// The live allocation that holds this byte, or null.
  const Allocation* find(uint64_t address) const;
  bool overlaps(uint64_t address, size_t size) const;
  /// Whether the address is one of the simulator's, live or not, as opposed to ordinary host memory.
  bool is_reserved(uint64_t address) const { return address >= start_ && address < end_; }
  const std::map<uint64_t, Allocation>& live() const { return live_; }

  /// Says what is wrong with an access that no live allocation holds.
  std::string explain(uint64_t address, size_t size) const;

 private:
  bool reserve();

  uint64_t start_ = 0;
  uint64_t next_ = 0;
  uint64_t end_ = 0;
  std::map<uint64_t, Allocation> live_;
  std::map<uint64_t, Allocation> freed_;
};

}  // namespace gpusim
