#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "io/table/key_list.hpp"

namespace flsh::io {

/// Numbers distinct keys from 0, in the order in which they first appear.
class KeyIndex {
 public:
  /// What find_all() gives in place of a number.
  static constexpr std::uint32_t kAbsent = UINT32_MAX;

  std::size_t size() const { return keys_.size(); }

  /// The key's number, which is new if the key is. Throws DataError past limits::kKeys.
  std::uint32_t insert(std::string_view key);

  /// The number of each key, or `kAbsent`. If two keys share a hash, it may give `kAbsent` for one that is
  /// present; insert() then finds it.
  void find_all(const KeyList& keys, std::vector<std::uint32_t>& numbers) const;

  KeyList take_keys() && { return std::move(keys_); }

 private:
  struct Slot {
    std::uint32_t hash = 0;
    std::uint32_t number = kAbsent;
  };

  std::size_t home(std::uint32_t hash) const { return hash & (slots_.size() - 1); }
  std::size_t after(std::size_t slot) const { return (slot + 1) & (slots_.size() - 1); }
  void grow();

  KeyList keys_;
  /// Open addressing: a power of two of slots, at most half of them full.
  std::vector<Slot> slots_ = std::vector<Slot>(1024);
};

/// The place of the first key that an earlier one equals.
std::optional<std::int64_t> first_repeated_key(const KeyList& keys);

}  // namespace flsh::io
