#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "index/crowds/crowd_search.hpp"
#include "index/segment.hpp"
#include "index/true_distance.hpp"

namespace flsh::indexing {

struct Query {
  const float* point = nullptr;
  /// The query's item is this row of this batch. If the batch is null, points alone are compared.
  const Batch* batch = nullptr;
  std::int64_t row = 0;
  /// A stored item is left out of its own result: by id in a search, and with all its copies in tuning.
  std::int64_t left_out_id = -1;
  std::int64_t left_out_entry = -1;
  const Segment* left_out_segment = nullptr;
  /// Whether its point is so short that rounding may have lost its direction, and so can bound nothing.
  bool is_too_short = false;
  /// Owns the point, where nothing else does.
  std::shared_ptr<const Array> storage = nullptr;
};

/// What a query looks for: the top k, or all within a radius.
struct Goal {
  static constexpr std::int64_t kAll = std::numeric_limits<std::int64_t>::max();

  /// It counts entries, since the k nearest items are among those of the k nearest entries.
  std::int64_t k = kAll;
  double radius = INFINITY;
  /// An entry is ruled out if its embedded distance exceeds d + (stretch - 1) |d|, where d is the distance to
  /// beat. So the stretch is 1 where the embedding is a lower bound, and infinity rules out nothing.
  double stretch = 1;
};

/// An entry in a query's result. Hits are ordered by distance, and then by id.
struct Hit {
  double distance;
  /// The entry's lowest id that is neither removed nor left out.
  std::int64_t id;
  const Segment* segment;
  std::int64_t entry;

  friend bool operator<(const Hit& a, const Hit& b) {
    return a.distance != b.distance ? a.distance < b.distance : a.id < b.id;
  }
};

/// Keeps the top k of the candidates that a method offers for one query. It scores their points, and then
/// computes true distances, best score first, until the scores rule out the rest. Only the ranker knows of
/// removed ids. No entry may be offered twice.
class Ranker {
 public:
  /// Keeps references to the geometry and the ids.
  Ranker(TrueDistance true_distance, const Geometry& geometry, const IdSet& removed);

  void start(const Query& query, const Goal& goal);

  const Geometry& geometry() const { return geometry_; }
  const Query& query() const { return query_; }

  /// The largest score that may still lead to a hit. It falls as the top k improves.
  float limit() const { return limit_; }

  /// Whether it already has all its hits from the segment, and ignores offers from there. See CrowdSearch.
  bool has_settled(const Segment& segment) const { return crowds_.has_settled(segment); }
  /// If so, it may have hits that were never offered.
  bool has_met_crowd() const { return crowds_.has_met_crowd(); }

  /// Points that another ranker has just read `are_cached`, and count for less work.
  void offer(const Segment& segment, std::span<const std::uint32_t> entries, bool are_cached = false);

  /// Offers up to 64 consecutive entries. Those whose bit in `kept` is 0 are known to be past the limit.
  void offer_run(const Segment& segment, std::int64_t first, std::int64_t count, std::uint64_t kept);

  /// Offers entries whose scores the method has worked out itself.
  using Scored = std::pair<float, std::uint32_t>;
  void offer_scored(const Segment& segment, std::span<const Scored> scored);

  /// Whether no item at this distance can be a hit, if its id is this one or greater.
  bool rules_out(double distance, std::int64_t id) const;

  // For CrowdSearch, which rules out entries without their scores.
  double distance_to_beat() const { return hit_count() == goal_.k ? hits_.front().distance : goal_.radius; }
  TrueDistance& true_distance() { return true_distance_; }
  void measure(const Segment& segment, std::int64_t entry) { consider(segment, entry, 0); }

  /// A heap with the worst hit on top.
  const std::vector<Hit>& hits() const { return hits_; }
  std::int64_t hit_count() const { return std::ssize(hits_); }

  /// The hits, nearest first. Only start() may follow.
  std::vector<Hit> take_hits();

  // The counted work and the candidates since start(). A method adds the work of finding its candidates.
  void add_work(double steps) { work_ += steps; }
  double work() const { return work_; }
  std::int64_t offered() const { return offered_; }

 private:
  /// Scores `rows_`, the points of these entries, and ranks those that pass the limit.
  void rank_rows(const Segment& segment, const std::uint32_t* entries);
  void rank_passed(const Segment& segment);
  /// Returns whether it computed a true distance that a better score would have saved.
  bool consider(const Segment& segment, std::int64_t entry, float score);
  void set_limit(double distance);

  const Geometry& geometry_;
  const IdSet& removed_;
  TrueDistance true_distance_;
  double work_of_cached_;
  Query query_;
  Goal goal_;
  double slack_ = 0;
  float limit_ = 0;
  /// A lower bound on distance minus score. Under a divergence it is unknown until the first true distance.
  std::optional<double> query_term_;
  double work_ = 0;
  std::int64_t offered_ = 0;
  /// How many hits have given way to better ones.
  std::int64_t replaced_ = 0;
  std::vector<Hit> hits_;
  std::vector<const float*> rows_;
  std::vector<float> scores_;
  std::vector<Scored> passed_;
  CrowdSearch crowds_;
};

}  // namespace flsh::indexing
