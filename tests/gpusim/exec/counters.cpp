#include "exec/counters.hpp"

#include <algorithm>
#include <span>

namespace gpusim {
namespace {

constexpr unsigned kSectorBytes = 32;
constexpr unsigned kBankCount = 32;
constexpr unsigned kBankBytes = 4;

std::span<uint64_t> distinct_sorted(const Lanes<uint64_t>& addresses, Mask lanes, Lanes<uint64_t>& storage) {
  auto end = storage.begin();
  for_each_lane(lanes, [&](unsigned lane) { *end++ = addresses[lane]; });
  if (!std::is_sorted(storage.begin(), end)) std::sort(storage.begin(), end);
  return {storage.begin(), std::unique(storage.begin(), end)};
}

}  // namespace

void Counters::count_global(const Lanes<uint64_t>& addresses, Mask lanes, unsigned size, bool stores) {
  Lanes<uint64_t> storage;
  uint64_t last_sector = UINT64_MAX;
  for (const uint64_t address : distinct_sorted(addresses, lanes, storage)) {
    bytes_requested += size;
    if (stores) bytes_stored += size;
    if (address / kSectorBytes != last_sector) bytes_moved += kSectorBytes;
    last_sector = address / kSectorBytes;
  }
}

void Counters::count_shared(const Lanes<uint32_t>& addresses, Mask lanes, unsigned size) {
  // The banks serve 128 bytes at a time: a whole warp of words, or a half or a quarter of wider accesses.
  const unsigned group_size = kWarpSize * kBankBytes / std::max(size, kBankBytes);
  Lanes<uint64_t> words;
  Lanes<uint64_t> storage;
  for (unsigned lane = 0; lane < kWarpSize; ++lane) words[lane] = addresses[lane] / kBankBytes;
  for (unsigned first = 0; first < kWarpSize; first += group_size) {
    const Mask group = lanes & (kAllLanes >> (kWarpSize - group_size) << first);
    std::array<unsigned, kBankCount> words_in_bank{};
    unsigned passes = 1;
    for (const uint64_t word : distinct_sorted(words, group, storage)) {
      passes = std::max(passes, ++words_in_bank[word % kBankCount]);
    }
    bank_conflicts += passes - 1;
  }
}

}  // namespace gpusim
