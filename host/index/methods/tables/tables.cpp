// Multi-probe LSH: L hash tables, whose keys are those of the code format. A unit of effort is one bucket.

#include <fmt/format.h>

#include "base/counted.hpp"
#include "index/methods/sorted_keys.hpp"
#include "index/methods/tables/probe_sequence.hpp"
#include "index/methods/tables/shape.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

class Tables final : public SortedKeys {
 public:
  Tables(const LshDesign& design, const Record& record, const Partition& covered)
      : SortedKeys(design, record, covered),
        design_(design),
        hashing_work_(design.work_of_hashing(covered.segment())) {}

  void generate(std::span<const Ranker> rankers, std::int64_t effort, Candidates& candidates,
                const Take& take) const override {
    ProbeSequence sequence(*design_.hashes, design_.spec.key_size);
    for (std::size_t query = 0; query < rankers.size(); ++query) {
      sequence.start(rankers[query].query());
      candidates.reset(partition.segment().entries());
      candidates.work = hashing_work_;
      for (std::int64_t left = std::min(effort, kMostProbes); left > 0; left -= kProbesAtOnce) {
        read_buckets(sequence, std::min(left, kProbesAtOnce), candidates);
      }
      const auto probes = static_cast<double>(candidates.size_after_step.size());
      candidates.work += probes * work::of_binary_search(partition.size()) +
                         std::max(probes - static_cast<double>(tables()), 0.0) * work::kOfProbeChosen;
      take(query);
    }
  }

 private:
  static constexpr std::int64_t kProbesAtOnce = 64;

  void read_buckets(ProbeSequence& sequence, std::int64_t wanted, Candidates& candidates) const {
    Probe probes[kProbesAtOnce];
    std::int64_t ends[kProbesAtOnce];
    std::int64_t count = 0;
    for (; count < wanted; ++count) {
      const std::optional<ProbeSequence::Bucket> bucket = sequence.next();
      if (!bucket) break;
      probes[count] = {bucket->key, begin(bucket->table)};
      ends[count] = end(bucket->table);
    }
    find({probes, probes + count});
    for (std::int64_t i = 0; i < count; ++i) {
      std::int64_t place = probes[i].place;
      for (; place < ends[i] && key(place) == probes[i].key; ++place) candidates.add(entry(place));
      candidates.work += static_cast<double>(place - probes[i].place) * work::kOfKeyWalked;
      candidates.size_after_step.push_back(std::ssize(candidates.entries));
    }
  }

  const LshDesign& design_;
  double hashing_work_;
};

class TablesDesign final : public LshDesign {
 public:
  TablesDesign(const State& state, const Spec& chosen)
      : LshDesign(Method::tables, state, chosen, /*wants_keys=*/true) {}

  Record build(const Partition& partition) const override {
    return SortedKeys::build(*this, partition, [](const void* row, std::int64_t table) {
      return static_cast<const std::uint64_t*>(row)[table];
    });
  }

  std::unique_ptr<Searcher> open(const Record& record, const Partition& partition) const override {
    return std::make_unique<Tables>(*this, record, partition);
  }

  EffortScale effort_scale(const State& state, const Segment& segment) const override {
    // Probes past this many in a table find little, unless they go through a list of centroids.
    constexpr std::int64_t kUsefulProbes = 128;
    const LshFamily& family = hashes->family;
    const std::int64_t each_table = !family.can_probe         ? 1
                                    : family.learn != nullptr ? kMostProbes
                                                              : kUsefulProbes;
    return {.unit_work = work::of_binary_search(segment.entries()),
            .given = state.request.options.probes,
            .least = tables(),
            .most = std::min(each_table * tables(), kMostProbes),
            .ceiling = family.can_probe ? double{kMostProbes} : 0};
  }

  /// Tables that cannot probe find an item with the chance 1 - (1 - P^K)^L, their S-curve.
  std::optional<double> fixed_recall(double distance) const override {
    if (hashes->family.can_probe) return std::nullopt;
    const double chance = hashes->family.chance(*geometry, spec.width > 0 ? distance / spec.width : distance);
    double in_table = 1;
    double missed = 1;
    for (std::int64_t code = 0; code < spec.key_size; ++code) in_table *= chance;
    for (std::int64_t table = 0; table < tables(); ++table) missed *= 1 - in_table;
    return 1 - missed;
  }

  void report(std::int64_t effort, IndexInfo& info) const override {
    info.key_size = spec.key_size;
    info.tables = tables();
    info.probes = effort;
  }
};

void check_tables(const Spec& /*spec*/, const IndexOptions& options) {
  if (options.probes == 0 || options.probes >= options.tables) return;
  throw UsageError(fmt::format("{} probes cannot read each of {} tables", options.probes, options.tables));
}

double least_work_of_tables(const State& state) {
  return is_learned(state.spec()) ? least_work_of_ranking(state) : least_work_with_keys(state);
}

DesignPointer propose_tables(const State& state, const Sample& sample, int attempt) {
  // Probes reach only the buckets next to a query's own, so a shape can fall short at any effort. Probes of
  // centroids can reach every bucket, and need no second attempt.
  constexpr int kAttempts = 4;
  const auto learn = lsh_family(state.spec()).learn;
  if (attempt >= (learn != nullptr ? 1 : kAttempts)) return nullptr;
  return std::make_shared<const TablesDesign>(
      state, learn != nullptr ? learn(state) : choose_table_shape(state, sample, attempt));
}

std::string describe_tables(const IndexInfo& info, const Metric& /*metric*/) {
  return fmt::format("tables, {} of them, {} a key, {}", info.tables, counted(info.key_size, "code"),
                     counted(info.probes, "probe"));
}

}  // namespace

extern const SearchMethod kTables = {
    .name = "tables",
    .summary = "hash tables",
    .settings = {&IndexOptions::key_size, &IndexOptions::tables, &IndexOptions::probes},
    .suits = can_hash,
    .check = check_tables,
    .least_work = least_work_of_tables,
    .propose = propose_tables,
    .load = load_lsh<TablesDesign>,
    .describe = describe_tables};

}  // namespace flsh::indexing
