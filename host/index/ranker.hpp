#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "index/geometry.hpp"
#include "index/part.hpp"
#include "index/true_distance.hpp"

namespace flsh::indexing {

struct Query {
  const float* point = nullptr;
  /// Where the item lies. Null compares points alone.
  const Batch* batch = nullptr;
  std::int64_t row = 0;
  std::int64_t left_out_id = -1;
  /// For tuning, which has one part.
  std::int64_t left_out_entry = -1;
  /// Whether rounding has left its point of no use for bounds.
  bool is_blurred = false;
};

/// The query that an entry of a part makes.
Query query_of(const Part& part, std::int64_t entry);

struct Goal {
  static constexpr std::int64_t kAll = std::numeric_limits<std::int64_t>::max();

  /// Of entries. The k nearest items are among those of the k nearest entries.
  std::int64_t k = kAll;
  double radius = INFINITY;
  /// An entry is passed over if its embedded distance exceeds this many times the distance to beat.
  /// It is 1 for a lower bound. Infinity passes over none.
  double stretch = 1;
};

struct Hit {
  double distance;
  /// The lowest of the entry's.
  std::int64_t id;
  const Part* part;
  std::int64_t entry;

  friend bool operator<(const Hit& a, const Hit& b) {
    return a.distance != b.distance ? a.distance < b.distance : a.id < b.id;
  }
};

/// Keeps the best entries for one query. Candidates are ranked by their points, and then by true distance
/// until the rest are ruled out.
class Ranker {
 public:
  /// Keeps references to all three.
  Ranker(const Spec& spec, const Geometry& geometry, const IdSet& removed);

  void start(const Query& query, const Goal& goal);

  const Query& query() const { return query_; }

  /// The largest power sum that may still lead to a hit.
  float limit() const { return limit_; }

  /// No entry may be offered twice.
  void offer(const Part& part, std::span<const std::uint32_t> entries);
  void offer_run(const Part& part, std::int64_t first, std::int64_t count);

  std::int64_t hit_count() const { return std::ssize(hits_); }

  /// Nearest first. Only start() may follow.
  std::vector<Hit> take_hits();

  void count(double steps) { work_ += steps; }

  /// Since start().
  double work() const { return work_; }

 private:
  void sum_rows();
  void rank_passed(const Part& part);
  void consider(const Part& part, std::int64_t entry);
  void set_limit(double distance);

  const Geometry& geometry_;
  const IdSet& removed_;
  const cpu::SearchKernels& kernels_;
  TrueDistance true_distance_;
  Query query_;
  Goal goal_;
  double slack_ = 0;
  float limit_ = 0;
  double work_ = 0;
  /// A heap with the worst on top.
  std::vector<Hit> hits_;
  std::vector<const float*> rows_;
  std::vector<float> sums_;
  std::vector<std::pair<float, std::uint32_t>> passed_;
};

/// Offers every entry to every ranker, a cached run at a time.
void sweep(const Part& part, const Geometry& geometry, std::span<Ranker> rankers);

}  // namespace flsh::indexing
