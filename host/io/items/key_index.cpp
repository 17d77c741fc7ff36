#include "io/items/key_index.hpp"

#include <fmt/format.h>
#include <xxhash.h>

#include "flsh/error.hpp"
#include "io/limits.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

/// How many rows ahead memory is asked for.
constexpr std::size_t kPrefetchDistance = 16;

std::uint32_t hash_of_key(std::string_view key) {
  return static_cast<std::uint32_t>(XXH3_64bits(key.data(), key.size()) >> 32);
}

}  // namespace

std::uint32_t KeyIndex::insert(std::string_view key) {
  const std::uint32_t hash = hash_of_key(key);
  std::size_t slot = home(hash);
  for (; slots_[slot].number != kAbsent; slot = after(slot)) {
    if (slots_[slot].hash == hash && keys_[slots_[slot].number] == key) return slots_[slot].number;
  }
  if (keys_.size() == limits::kKeys) {
    throw DataError(fmt::format("there are more than the limit of {} keys", with_commas(limits::kKeys)));
  }
  const auto number = static_cast<std::uint32_t>(keys_.size());
  keys_.push_back(key);
  slots_[slot] = {hash, number};
  if (2 * keys_.size() > slots_.size()) grow();
  return number;
}

void KeyIndex::grow() {
  const std::vector<Slot> old = std::exchange(slots_, std::vector<Slot>(2 * slots_.size()));
  for (const Slot& entry : old) {
    if (entry.number == kAbsent) continue;
    std::size_t slot = home(entry.hash);
    while (slots_[slot].number != kAbsent) slot = after(slot);
    slots_[slot] = entry;
  }
}

// A look-up is a chain of cache misses: the slot, the key's bounds, its bytes. Taking one link at a time for
// all the keys lets the misses of different keys overlap.
void KeyIndex::find_all(const KeyList& keys, std::vector<std::uint32_t>& numbers) const {
  const std::size_t count = keys.size();
  numbers.resize(count);
  for (std::size_t i = 0; i < count; ++i) numbers[i] = hash_of_key(keys[i]);

  for (std::size_t i = 0; i < count; ++i) {
    if (i + kPrefetchDistance < count) __builtin_prefetch(&slots_[home(numbers[i + kPrefetchDistance])]);
    std::size_t slot = home(numbers[i]);
    while (slots_[slot].hash != numbers[i] && slots_[slot].number != kAbsent) slot = after(slot);
    numbers[i] = slots_[slot].number;
  }

  for (std::size_t i = 0; i < count; ++i) {
    if (i + 2 * kPrefetchDistance < count) {
      const std::uint32_t far = numbers[i + 2 * kPrefetchDistance];
      const std::uint32_t near = numbers[i + kPrefetchDistance];
      if (far != kAbsent) keys_.prefetch_bounds(far);
      if (near != kAbsent) __builtin_prefetch(keys_[near].data());
    }
    if (numbers[i] != kAbsent && keys_[numbers[i]] != keys[i]) numbers[i] = kAbsent;
  }
}

std::optional<std::int64_t> first_repeated_key(const KeyList& keys) {
  KeyIndex index;
  for (std::size_t item = 0; item < keys.size(); ++item) {
    if (index.insert(keys[item]) != item) return item;
  }
  return std::nullopt;
}

}  // namespace flsh::io
