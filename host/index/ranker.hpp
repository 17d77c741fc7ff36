#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "index/geometry.hpp"
#include "index/part.hpp"
#include "index/query.hpp"
#include "index/true_distance.hpp"

namespace flsh::indexing {

struct Goal {
  static constexpr std::int64_t kAll = std::numeric_limits<std::int64_t>::max();

  /// Of entries. The k nearest items are among those of the k nearest entries.
  std::int64_t k = kAll;
  double radius = INFINITY;
  /// An entry is passed over if its embedded distance exceeds the distance to beat by this many times its
  /// size, less one. It is 1 for a lower bound. Infinity passes over none.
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
  /// Keeps references to the geometry and the ids.
  Ranker(TrueDistance true_distance, const Geometry& geometry, const IdSet& removed);

  void start(const Query& query, const Goal& goal);

  const Geometry& geometry() const { return geometry_; }
  const Query& query() const { return query_; }

  /// The largest score that may still lead to a hit.
  float limit() const { return limit_; }

  /// No entry may be offered twice.
  void offer(const Part& part, std::span<const std::uint32_t> entries);
  /// Up to 64 entries in a row. Those whose bit in `kept` is 0 are known to be past the limit.
  void offer_run(const Part& part, std::int64_t first, std::int64_t count, std::uint64_t kept);
  /// For entries that another ranker has just been offered.
  void offer_cached(const Part& part, std::span<const std::uint32_t> entries);

  /// An entry with a score that the method has worked out.
  using Scored = std::pair<float, std::uint32_t>;
  void offer_scored(const Part& part, std::span<const Scored> scored);

  /// Whether no item at this distance can be a hit, if its id is this one or greater.
  bool rules_out(double distance, std::int64_t id) const;

  std::int64_t hit_count() const { return std::ssize(hits_); }

  /// A heap with the worst on top.
  const std::vector<Hit>& hits() const { return hits_; }

  /// Nearest first. Only start() may follow.
  std::vector<Hit> take_hits();

  void count(double steps) { work_ += steps; }

  /// Since start().
  double work() const { return work_; }
  std::int64_t offered() const { return offered_; }

 private:
  void score_and_rank(const Part& part, std::span<const std::uint32_t> entries);
  void rank_rows(const Part& part, const std::uint32_t* entries);
  void rank_passed(const Part& part);
  void consider(const Part& part, std::int64_t entry, float score);
  void set_limit(double distance);

  const Geometry& geometry_;
  const IdSet& removed_;
  TrueDistance true_distance_;
  double work_of_next_;
  Query query_;
  Goal goal_;
  double slack_ = 0;
  float limit_ = 0;
  /// At most what a distance has beyond its score. Under a divergence the first true distance reveals it.
  std::optional<double> own_term_;
  double work_ = 0;
  std::int64_t offered_ = 0;
  std::vector<Hit> hits_;
  std::vector<const float*> rows_;
  std::vector<float> scores_;
  std::vector<Scored> passed_;
};

}  // namespace flsh::indexing
