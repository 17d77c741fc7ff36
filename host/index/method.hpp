#pragma once

// All that the index knows of a search method. A SearchMethod proposes Designs, a Design builds a structure
// for each segment, and a Searcher answers from that structure. docs/index-internals.md says how to add one.

#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/backend/search_backend.hpp"
#include "flsh/index_options.hpp"
#include "index/ranker.hpp"

namespace flsh::indexing {

struct State;
struct Sample;

/// The distinct entries that a method proposes for one query, the likeliest first. A thread reuses one.
class Candidates {
 public:
  /// Empties it, for a segment of this many entries.
  void reset(std::int64_t segment_entries) {
    for (const std::uint32_t entry : entries) seen_[entry / 64] = 0;
    if (std::ssize(seen_) * 64 < segment_entries) seen_.resize(segment_entries / 64 + 1);
    segment_entries_ = segment_entries;
    entries.clear();
    size_after_step.clear();
    work = 0;
  }

  bool has(std::uint32_t entry) const { return (seen_[entry / 64] >> entry % 64 & 1U) != 0; }

  /// Returns whether the entry is new.
  bool add(std::uint32_t entry) {
    if (entry >= segment_entries_) throw DataError("the index is damaged: a key leads to no item");
    if (has(entry)) return false;
    seen_[entry / 64] |= std::uint64_t{1} << entry % 64;
    entries.push_back(entry);
    return true;
  }

  std::vector<std::uint32_t> entries;
  /// How many entries there were after each unit of effort. It stays empty where a unit is one candidate.
  std::vector<std::int64_t> size_after_step;
  /// The counted work of finding them.
  double work = 0;
  /// Scratch for a method that keeps a count for each entry.
  std::vector<std::uint32_t> counts;

 private:
  std::int64_t segment_entries_ = 0;
  std::vector<std::uint64_t> seen_;
};

/// Finds a query's candidates in one partition. It refers to its design and its segment, which must outlive
/// it. Many threads may call it at once.
class Searcher {
 public:
  virtual ~Searcher() = default;

  /// Offers each ranker the candidates for its query. More effort never offers fewer.
  virtual void search(std::span<Ranker> rankers, std::int64_t effort, Candidates& scratch) const = 0;

  using Visit = std::function<void(const Searcher&, std::span<Ranker>)>;

  /// A searcher of several partitions visits the searcher of each, with the rankers that it may improve.
  virtual void for_each_partition(std::span<Ranker> rankers, const Visit& visit) const {
    visit(*this, rankers);
  }

  /// Adds its buckets to `info`, and the number of keys in them to `keys`.
  virtual void count_buckets(IndexInfo& /*info*/, std::int64_t& /*keys*/) const {}
};

/// A searcher that lists a query's candidates before any is ranked. The list for a small effort begins the
/// list for a large one, so tuning learns the recall of every effort from one search.
class CandidateGenerator : public Searcher {
 public:
  explicit CandidateGenerator(Partition covered) : partition(std::move(covered)) {}

  using Take = std::function<void(std::size_t query)>;

  /// For each ranker's query in turn, fills `candidates` and then calls take().
  virtual void generate(std::span<const Ranker> rankers, std::int64_t effort, Candidates& candidates,
                        const Take& take) const = 0;

  void search(std::span<Ranker> rankers, std::int64_t effort, Candidates& scratch) const override {
    generate(rankers, effort, scratch, [&](std::size_t query) {
      rankers[query].add_work(scratch.work);
      rankers[query].offer(partition.segment(), scratch.entries);
    });
  }

  const Partition partition;
};

/// Effort is the one number with which a query trades speed against recall. This says what it means for one
/// design on one segment.
struct EffortScale {
  /// The counted work of one unit of effort.
  double unit_work;
  /// The effort that the user fixed. If it is 0, tuning looks between `least` and `most`.
  std::int64_t given;
  std::int64_t least;
  std::int64_t most;
  /// A query that needs more effort than this sweeps the segment instead.
  double ceiling = INFINITY;
};

/// Where an index does its work. The device is never `automatic`.
struct Workers {
  Device device = Device::cpu();
  int threads = 1;
  std::shared_ptr<const core::SearchBackend> backend;
};

/// A method with all its settings chosen but the effort. It never changes.
class Design {
 public:
  Design(Method id, const State& state, const Spec& chosen);
  virtual ~Design() = default;

  /// Builds the method's structure. The record goes into the file as it is.
  virtual Record build(const Partition& partition) const = 0;

  /// The record is from build(), or from a file. Throws BadRecord.
  virtual std::unique_ptr<Searcher> open(const Record& record, const Partition& partition) const = 0;

  /// Adds the settings that the spec does not hold to the file's record `index`, for SearchMethod::load.
  virtual void save(Record& /*index*/) const {}

  // By default, a unit of effort is one candidate.
  virtual EffortScale effort_scale(const State& state, const Segment& segment) const;
  virtual void report(std::int64_t effort, IndexInfo& info) const { info.candidates = effort; }

  /// Whether it offers every entry that a lower bound cannot rule out, whatever the effort.
  virtual bool is_exhaustive() const { return false; }

  /// Whether, under an inner product, it wants a partition for each norm range instead of whole segments.
  virtual bool uses_norm_ranges() const { return false; }

  /// Only for a design that more effort cannot improve: its chance of finding an item at this distance.
  virtual std::optional<double> fixed_recall(double /*distance*/) const { return std::nullopt; }

  const Method method;
  /// The index's spec, with the width and the numbers of codes that the design chose.
  const Spec spec;
  const std::shared_ptr<const Geometry> geometry;
  const Workers workers;
};

// Design::build and Design::open for a whole segment, by norm ranges if it uses them. See norm_ranges.cpp.
Record build_structure(const Design& design, const Segment& segment);
std::unique_ptr<Searcher> open_structure(const Design& design, const Record& record, const Segment& segment);

using DesignPointer = std::shared_ptr<const Design>;

/// Each method defines one of these in methods/, and has a line in the table of method.cpp.
struct SearchMethod {
  /// For users, and for the file.
  const char* name;
  /// A few words for the program's help.
  const char* summary;
  /// The options that a user may fix for it. Any other is refused.
  std::array<std::int64_t IndexOptions::*, 4> settings;
  /// Whether it can index under this resolved spec.
  bool (*suits)(const Spec& spec);
  /// Throws UsageError for options that pass the common checks but that it cannot meet. May be null.
  void (*check)(const Spec& spec, const IndexOptions& options) = nullptr;
  /// Roughly the least that a query would cost, so that `auto` need not build a method that cannot win.
  double (*least_work)(const State& state);
  /// A design for the state's one segment. Tuning asks for attempt 0. While a method that the user named
  /// falls short of the recall, it asks for 1, 2 and so on, until it gets null.
  DesignPointer (*propose)(const State& state, const Sample& sample, int attempt);
  /// The design of a file, from its spec and its record `index`. Throws BadRecord.
  DesignPointer (*load)(const State& state, const Spec& spec, const Record& index);
  /// What detail::describe_method() returns.
  std::string (*describe)(const IndexInfo& info, const Metric& metric);
};

/// Every method but `automatic`, in the order of the enumeration.
std::vector<Method> all_methods();

/// Throws UsageError for `automatic`, and for a value that is no method.
const SearchMethod& method_of(Method method);

}  // namespace flsh::indexing
