#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "request/keys/index_keys.hpp"

namespace flsh::request {

/// Finds the items of an index by their keys. It takes in the keys that are new since its last call, so one
/// finder serves one index through all its changes. Calls must not overlap.
class KeyFinder {
 public:
  /// The ids of the items with this key, rising. Several may share one.
  std::vector<std::int64_t> ids_of(const IndexKeys& keys, std::string_view key);

  /// The place of the first of `added` that an item of the index already has, if any.
  std::optional<std::size_t> first_present(const IndexKeys& keys, const io::KeyList& added);

 private:
  static constexpr std::uint32_t kEnd = UINT32_MAX;

  void catch_up(const IndexKeys& keys);
  std::size_t bucket_of(std::string_view key) const;
  /// The first id of a chain, from `id` on, whose item has this key.
  std::uint32_t next_match(const IndexKeys& keys, std::string_view key, std::uint32_t id) const;

  /// A hash table with chaining: each bucket's newest id, and for each id the next older one of its bucket.
  std::vector<std::uint32_t> newest_;
  std::vector<std::uint32_t> older_;
  /// The look-ups that were answered without the table.
  int passes_ = 0;
};

/// For a key that the index lacks: the ids of up to three items whose keys are most like it, best first.
std::vector<std::int64_t> ids_with_similar_keys(const IndexKeys& keys, std::string_view key);

}  // namespace flsh::request
