#include "index/methods/sorted_keys.hpp"

#include <algorithm>

namespace flsh::indexing {

Record SortedKeys::sort(Array keys, const Design& design, const Partition& partition) {
  Array entries(Type::int32, keys.rows(), keys.columns());
  design.workers.backend->sort_keys(elements_of<std::uint64_t>(keys), elements_of<std::uint32_t>(entries),
                                    keys.rows(), keys.columns());
  for (std::uint32_t& place : std::span(elements_of<std::uint32_t>(entries), keys.rows() * keys.columns()))
    place = partition.entry(place);
  return {{}, {{"keys", Bytes(std::move(keys))}, {"entries", Bytes(std::move(entries))}}};
}

SortedKeys::SortedKeys(const LshDesign& design, const Record& record, const Partition& covered)
    : CandidateGenerator(covered),
      tables_(design.tables()),
      count_(covered.size()),
      keys_(record.column<std::uint64_t>("keys", tables_ * count_)),
      entries_(record.column<std::uint32_t>("entries", tables_ * count_)) {}

void SortedKeys::find(std::span<Probe> probes) const {
  for (std::int64_t length = count_; length > 1;) {
    const std::int64_t half = length / 2;
    length -= half;
    for (Probe& probe : probes) {
      // A mask takes the place of a branch, which would be mispredicted half the time.
      probe.place += half & -static_cast<std::int64_t>(keys_[probe.place + half - 1] < probe.key);
      __builtin_prefetch(keys_.unchecked() + probe.place + length / 2);
    }
  }
  for (Probe& probe : probes) {
    __builtin_prefetch(entries_.unchecked() + probe.place);
    probe.place += keys_[probe.place] < probe.key ? 1 : 0;
  }
}

void SortedKeys::count_buckets(IndexInfo& info, std::int64_t& total) const {
  total += keys_.size();
  for (std::int64_t table = 0; table < tables_; ++table) {
    const std::uint64_t* keys = keys_.read(begin(table), count_);
    for (std::int64_t start = 0, i = 1; i <= count_; ++i) {
      if (i < count_ && keys[i] == keys[start]) continue;
      ++info.buckets;
      info.largest_bucket = std::max(info.largest_bucket, i - start);
      start = i;
    }
  }
}

}  // namespace flsh::indexing
