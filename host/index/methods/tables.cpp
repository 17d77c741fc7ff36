// L tables whose keys are those of the code format. A unit of effort is one bucket.

#include "index/methods/probe_sequence.hpp"
#include "index/methods/sorted_keys.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

class Tables final : public HashLookup {
 public:
  Tables(const Record& record, const Site& site)
      : HashLookup(site.band),
        keys_(record, site),
        hashes_(site.layout.hashes),
        key_size_(site.layout.spec.key_size),
        hashing_work_(site.layout.work(site.band.part())) {}

  void gather(std::span<const Ranker> rankers, std::int64_t effort, Candidates& candidates,
              const std::function<void(std::size_t)>& take) const override {
    ProbeSequence sequence(*hashes_, key_size_);
    for (std::size_t query = 0; query < rankers.size(); ++query) {
      sequence.start(rankers[query].query());
      candidates.reset(band().part().entries());
      candidates.work = hashing_work_;
      for (std::int64_t left = std::min(effort, kMostProbes); left > 0; left -= kProbesAtOnce) {
        read_buckets(sequence, std::min(left, kProbesAtOnce), candidates);
      }
      const auto probes = static_cast<double>(candidates.size_after_step.size());
      candidates.work += probes * work::of_lookup(band().size()) +
                         std::max(probes - static_cast<double>(keys_.tables()), 0.0) * work::kOfProbeChosen;
      take(query);
    }
  }

  void count_buckets(IndexInfo& info, std::int64_t& keys) const override { keys_.count_buckets(info, keys); }

 private:
  static constexpr std::int64_t kProbesAtOnce = 64;

  void read_buckets(ProbeSequence& sequence, std::int64_t wanted, Candidates& candidates) const {
    SortedKeys::Probe probes[kProbesAtOnce];
    std::int64_t ends[kProbesAtOnce];
    std::int64_t count = 0;
    for (; count < wanted; ++count) {
      const std::optional<ProbeSequence::Bucket> bucket = sequence.next();
      if (!bucket) break;
      probes[count] = {bucket->key, keys_.begin(bucket->table)};
      ends[count] = keys_.end(bucket->table);
    }
    keys_.find({probes, probes + count});
    for (std::int64_t i = 0; i < count; ++i) {
      std::int64_t place = probes[i].place;
      for (; place < ends[i] && keys_.key(place) == probes[i].key; ++place)
        candidates.add(keys_.entry(place));
      candidates.work += static_cast<double>(place - probes[i].place) * work::kOfKeyWalked;
      candidates.size_after_step.push_back(std::ssize(candidates.entries));
    }
  }

  SortedKeys keys_;
  std::shared_ptr<const Hashes> hashes_;
  std::int64_t key_size_;
  double hashing_work_;
};

Record build_tables(const Site& site) {
  return SortedKeys::build(site, [](const void* row, std::int64_t table) {
    return static_cast<const std::uint64_t*>(row)[table];
  });
}

}  // namespace

const Structure kTables = {build_tables, open_as<Tables>};

}  // namespace flsh::indexing
