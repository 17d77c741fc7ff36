#pragma once

#include <cstdint>
#include <span>

#include "base/parallel_for.hpp"
#include "index/methods/lsh.hpp"

namespace flsh::indexing {

/// A searcher of trees or tables. Each holds every entry's key in rising order, beside the entry, so a bucket
/// is a run of equal keys. The tables lie end to end, and a place counts from the start of the first.
class SortedKeys : public CandidateGenerator {
 public:
  /// key_of(row, table) makes a key from one entry's row of what Hashes::hash_all() gives.
  template <class KeyOf>
  static Record build(const LshDesign& design, const Partition& partition, const KeyOf& key_of) {
    constexpr std::int64_t kRowsTransposed = 64;
    const std::int64_t count = partition.size();
    const std::int64_t tables = design.tables();
    Array keys(Type::uint64, tables, count);
    auto* out = elements_of<std::uint64_t>(keys);
    design.hashes->hash_all(partition, [&](std::int64_t first, const ArrayView& codes) {
      parallel_for(design.workers.threads, divide_up(codes.rows, kRowsTransposed), 1, [&](std::int64_t run) {
        const std::int64_t end = std::min((run + 1) * kRowsTransposed, codes.rows);
        for (std::int64_t table = 0; table < tables; ++table) {
          for (std::int64_t row = run * kRowsTransposed; row < end; ++row) {
            out[table * count + first + row] = key_of(codes.slice(row, 1).data, table);
          }
        }
      });
    });
    return sort(std::move(keys), design, partition);
  }

  void count_buckets(IndexInfo& info, std::int64_t& total) const final;

 protected:
  SortedKeys(const LshDesign& design, const Record& record, const Partition& covered);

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

  /// Runs a binary search for each probe. They take their steps together, so their cache misses overlap.
  void find(std::span<Probe> probes) const;

 private:
  static Record sort(Array keys, const Design& design, const Partition& partition);

  std::int64_t tables_;
  std::int64_t count_;
  Column<std::uint64_t> keys_;
  Column<std::uint32_t> entries_;
};

}  // namespace flsh::indexing
