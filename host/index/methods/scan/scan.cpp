#include "index/methods/scan/scan.hpp"

#include <algorithm>

#include "base/counted.hpp"
#include "index/panels.hpp"
#include "index/tuning/sample.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

/// The weights of a summary are one panel.
constexpr std::int64_t kMostComponents = kPanel;

/// A ranker that has settled a segment needs no more of its entries.
bool have_all_settled(std::span<const Ranker> rankers, const Segment& segment) {
  return std::ranges::all_of(rankers, [&](const Ranker& ranker) { return ranker.has_settled(segment); });
}

/// Whether queries that met crowds did most of the work. Any other method would do the same work for them.
bool are_mostly_crowded(const std::vector<Answer>& answers) {
  double excess = 0;
  for (const Answer& each : answers) excess += each.met_crowd ? each.work : -each.work;
  return excess > 0;
}

class WholePartition final : public CandidateGenerator {
 public:
  using CandidateGenerator::CandidateGenerator;

  void generate(std::span<const Ranker> rankers, std::int64_t /*effort*/, Candidates& candidates,
                const Take& take) const override {
    candidates.reset(partition.segment().entries());
    for (std::int64_t place = 0; place < partition.size(); ++place) candidates.add(partition.entry(place));
    candidates.size_after_step = {partition.size()};
    for (std::size_t query = 0; query < rankers.size(); ++query) take(query);
  }

  void search(std::span<Ranker> rankers, std::int64_t /*effort*/, Candidates& /*scratch*/) const override {
    if (partition.is_whole_segment()) return sweep(partition.segment(), rankers);
    // All the queries see a run of entries while it is in cache.
    constexpr std::int64_t kRun = 128;
    std::uint32_t entries[kRun];
    for (std::int64_t first = 0; first < partition.size() && !have_all_settled(rankers, partition.segment());
         first += kRun) {
      const std::int64_t count = std::min(kRun, partition.size() - first);
      for (std::int64_t i = 0; i < count; ++i) entries[i] = partition.entry(first + i);
      for (Ranker& ranker : rankers)
        ranker.offer(partition.segment(), {entries, entries + count}, /*are_cached=*/true);
    }
  }
};

/// With 0 components it sweeps. With more it prunes, by a tree, posting lists or norm ranges.
class ScanDesign final : public Design {
 public:
  ScanDesign(const State& state, const Spec& chosen, std::int64_t components)
      : Design(Method::scan, state, chosen), components_(components) {}

  Record build(const Partition& partition) const override {
    if (components_ == 0) return {};
    if (geometry->sums_powers()) return build_box_tree(*this, partition.segment(), components_);
    return geometry->kind() == Geometry::Kind::sets ? build_postings(*this, partition.segment()) : Record();
  }

  std::unique_ptr<Searcher> open(const Record& record, const Partition& partition) const override {
    const Segment& segment = partition.segment();
    if (components_ > 0 && geometry->sums_powers()) return open_box_tree(record, segment, components_);
    if (components_ > 0 && geometry->kind() == Geometry::Kind::sets) return open_postings(record, segment);
    return open_whole_partition(partition);
  }

  void save(Record& index) const override { index.numbers["components"] = components_; }
  void report(std::int64_t /*effort*/, IndexInfo& info) const override { info.components = components_; }
  bool is_exhaustive() const override { return true; }
  bool uses_norm_ranges() const override { return components_ > 0; }

 private:
  std::int64_t components_;
};

DesignPointer make_scan(const State& state, std::int64_t components) {
  return std::make_shared<const ScanDesign>(state, state.embedder.spec(), components);
}

DesignPointer load_scan(const State& state, const Spec& spec, const Record& index) {
  return std::make_shared<const ScanDesign>(state, spec, index.number("components", 0, kMostComponents));
}

std::string describe_scan(const IndexInfo& info, const Metric& metric) {
  if (info.components == 0) return "scan";
  if (geometry_of(metric) == Geometry::Kind::sets) return "scan, pruned on tokens";
  if (geometry_of(metric) == Geometry::Kind::products) return "scan, pruned on norms";
  return "scan, pruned on " + counted(info.components, "component");
}

}  // namespace

// Tuning calls tune_scan() before it weighs any other method, so the scan needs no estimate and no proposal.
extern const SearchMethod kScan = {.name = "scan",
                                   .summary = "exact",
                                   .settings = {},
                                   .suits = [](const Spec&) { return true; },
                                   .least_work = nullptr,
                                   .propose = nullptr,
                                   .load = load_scan,
                                   .describe = describe_scan};

std::unique_ptr<Searcher> open_whole_partition(const Partition& partition) {
  return std::make_unique<WholePartition>(partition);
}

void sweep(const Segment& segment, std::span<Ranker> rankers) {
  constexpr std::int64_t kRun = cpu::RowBlock::kRows;
  // Transposing a run to filter it pays once several queries share it, and while it fits in cache.
  constexpr std::size_t kLeastQueriesToFilter = 4;
  constexpr std::int64_t kMostDimToFilter = 4096;
  const Geometry& geometry = rankers.front().geometry();
  const bool filters =
      geometry.sums_powers() && rankers.size() >= kLeastQueriesToFilter && segment.dim() <= kMostDimToFilter;
  std::vector<float> columns(filters ? kRun * segment.dim() : 0);
  const auto rows_within = cpu::search_kernels().rows_within;
  const auto p = static_cast<float>(geometry.p());
  for (std::int64_t first = 0; first < segment.entries() && !have_all_settled(rankers, segment);
       first += kRun) {
    const std::int64_t count = std::min(kRun, segment.entries() - first);
    cpu::RowBlock block = {segment.points(first, count), segment.dim(), columns.data()};
    for (Ranker& ranker : rankers) {
      ranker.offer_run(segment, first, count,
                       filters && count == kRun ? rows_within(p, ranker.query().point, block, ranker.limit())
                                                : ~std::uint64_t{0} >> (kRun - count));
    }
  }
}

DesignPointer make_sweep(const State& state) { return make_scan(state, 0); }

State tune_scan(State state, const SegmentPointer& segment) {
  constexpr std::int64_t kTrialQueries = 64;
  // Each query is slow where pruning fails, so the trial stops if a few cost this many times a sweep.
  constexpr std::int64_t kFirstTrialQueries = 8;
  constexpr double kHopelessFactor = 3;
  // An index of fewer entries always prunes, because it may grow and has little to lose.
  constexpr std::int64_t kLeastEntriesToSweep = 256;
  constexpr std::int64_t kTrueDistancesForHit = 4;
  const Geometry& geometry = *state.geometry;
  const std::int64_t components = geometry.sums_powers() ? std::min(kMostComponents, geometry.dim())
                                  : geometry.kind() == Geometry::Kind::bits ? 0
                                                                            : 1;
  state.design = make_scan(state, components);
  state.segments = {state.indexed(segment)};
  state.tuning.stretch = measure_stretch(state, sample_queries(state, kTrialQueries));
  const Goal goal = tuned_goal(state);
  const double sweep_work =
      std::round(work::of_sweep(geometry, *segment) + static_cast<double>(kTrueDistancesForHit * goal.k) *
                                                          work::of_true_distance(geometry, *segment));
  for (const std::int64_t queries : {kFirstTrialQueries, kTrialQueries}) {
    const std::vector<Answer> answers = answer(state, sample_queries(state, queries), goal, 1);
    state.tuning.work = mean_of(answers, &Answer::work);
    state.tuning.is_crowded = are_mostly_crowded(answers);
    if (state.tuning.work > kHopelessFactor * sweep_work) break;
  }
  // A sweep would meet the same crowds, and later.
  if (state.tuning.work < sweep_work || state.tuning.is_crowded || segment->entries() < kLeastEntriesToSweep)
    return state;
  state.tuning.work = sweep_work;
  return state.with_design(make_scan(state, 0));
}

State for_many_queries(const State& scan) {
  // A sweep shares each read among a group of queries, while a tree waits for memory far longer than its
  // counted work says. So the tree has to count this many times less work.
  constexpr double kSweepAdvantage = 16;
  const bool sweeps =
      scan.geometry->sums_powers() && scan.is_bounded() && !scan.tuning.is_crowded &&
      kSweepAdvantage * scan.tuning.work > work::of_sweep(*scan.geometry, scan.only_segment());
  return sweeps ? scan.with_design(make_scan(scan, 0)) : scan;
}

}  // namespace flsh::indexing
