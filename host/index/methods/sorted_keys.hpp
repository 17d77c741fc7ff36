#pragma once

#include <cstdint>
#include <span>

#include "base/parallel_for.hpp"
#include "index/methods/lookup.hpp"

namespace flsh::indexing {

/// For each tree or table, every entry's key in rising order, and whose each is. Places count on through all
/// the tables.
class SortedKeys {
 public:
  /// key_of(row, table) gets one entry's row of what Hashes::hash_all gives.
  template <class KeyOf>
  static Record build(const Site& site, const KeyOf& key_of);

  SortedKeys(const Record& record, const Site& site);

  std::int64_t tables() const { return tables_; }
  std::int64_t begin(std::int64_t table) const { return table * count_; }
  std::int64_t end(std::int64_t table) const { return begin(table + 1); }
  std::uint64_t key(std::int64_t place) const { return keys_[place]; }
  std::uint32_t entry(std::int64_t place) const { return entries_[place]; }

  struct Probe {
    std::uint64_t key;
    /// Before find(), the start of a table. After it, the first place there whose key is not less.
    std::int64_t place;
  };

  /// The searches take their steps together, so that their waits for memory overlap.
  void find(std::span<Probe> probes) const;

  void count_buckets(IndexInfo& info, std::int64_t& total) const;

 private:
  static Record sort(Array keys, const Site& site);

  std::int64_t tables_;
  std::int64_t count_;
  Column<std::uint64_t> keys_;
  Column<std::uint32_t> entries_;
};

template <class KeyOf>
Record SortedKeys::build(const Site& site, const KeyOf& key_of) {
  const std::int64_t count = site.band.size();
  const std::int64_t tables = site.layout.tables();
  Array keys(Type::uint64, tables, count);
  auto* out = elements_of<std::uint64_t>(keys);
  site.layout.hashes->hash_all(site.band, [&](std::int64_t first, const ArrayView& codes) {
    share_runs(site.workers.threads, codes.rows, 64, [&] {
      return [&](std::int64_t begin, std::int64_t end) {
        for (std::int64_t table = 0; table < tables; ++table) {
          for (std::int64_t row = begin; row < end; ++row) {
            out[table * count + first + row] = key_of(codes.slice(row, 1).data, table);
          }
        }
      };
    });
  });
  return sort(std::move(keys), site);
}

}  // namespace flsh::indexing
