#pragma once

#include <cmath>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "flsh/index.hpp"
#include "index/method.hpp"
#include "index/request.hpp"

namespace flsh::indexing {

/// A segment, with the design that was chosen for it and the structure that this built.
struct IndexedSegment {
  SegmentPointer segment;
  DesignPointer design;
  std::shared_ptr<const Record> method_record;
  std::shared_ptr<const Searcher> searcher;
  /// Such as probes or candidates; see EffortScale.
  std::int64_t effort = 1;
  /// How many of the segment's ids were removed after it was made.
  std::int64_t stale = 0;

  std::int64_t size() const { return segment->members() - stale; }
};

/// What the last tuning or review found.
struct Tuning {
  /// Goal::stretch, for embeddings that give no lower bound.
  double stretch = 1;
  /// The number of sample queries, and their mean recall, counted work and candidates.
  std::int64_t queries = 0;
  double recall = 1;
  double work = 0;
  double ranked = 0;
  /// How many entries the index had when it was tuned as a whole.
  std::int64_t entries = 0;
  /// A query whose k-th hit is farther than this is searched again exactly; see far_distance().
  double far_distance = INFINITY;
  /// Whether crowds took most of the work of the scan's trial. It is set by tune_scan(), and is not saved.
  bool is_crowded = false;
};

/// What has happened since the index was tuned as a whole. upkeep/ keeps it, and says what it is for.
struct History {
  /// The items added since then.
  std::int64_t added = 0;
  /// The items added or removed since the recall was measured, and the added ones among them.
  std::int64_t unmeasured = 0;
  std::int64_t unmeasured_added = 0;
  /// The first id of each cohort but the first, rising.
  std::vector<std::int64_t> cohort_starts = {};
  /// The recall of the worst cohort at the last review.
  double least_recall = 1;
  /// Tuning::work as it was before the first review, or 0 until then.
  double tuned_work = 0;
  /// How far recent audits fell short in all, and how many of the newest ids came while they did.
  double shortfall = 0;
  std::int64_t suspects = 0;
  /// How many reviews in a row were called by audits.
  std::int64_t alarms = 0;
  /// Whether the unmeasured changes were made by a release that does not audit them.
  bool is_unaudited = false;

  bool operator==(const History&) const = default;
};

/// All that an index holds. A change makes a new state, which shares the unchanged pieces with the old one.
struct State {
  /// An index with no segments and no design yet. Throws as Hasher does.
  State(IndexRequest asked, Hasher of_items, std::int64_t extent);

  IndexRequest request;
  /// Embeds items and queries. Its spec is the user's, without tuning's choices.
  Hasher embedder;
  Workers workers;
  std::shared_ptr<const Geometry> geometry;
  std::shared_ptr<const core::TrueDistance> distance;
  /// That of the largest segment. It gives the index its spec and its method.
  DesignPointer design;
  Tuning tuning;
  History history;
  /// In order of id.
  std::vector<IndexedSegment> segments;
  IdSet removed;
  std::int64_t next_id = 0;
  /// For clouds, the number of coordinates of a cloud's points, which the embedding does not show.
  std::int64_t axes = 0;
  std::map<std::string, Bytes> attachments;
  /// The file that it was loaded from, if any.
  std::shared_ptr<const CheckedFile> file;

  const Spec& spec() const { return design->spec; }
  std::int64_t size() const;
  /// The entries of all segments. Those that were removed are left out as far as counts can tell.
  std::int64_t entries() const;
  bool contains(std::int64_t id) const { return id >= 0 && id < next_id && !removed.contains(id); }

  /// Whether items are stored beside their points. A bit vector's point is the item, so it needs no copy.
  bool stores_items() const { return request.options.keep_items && geometry->kind() != Geometry::Kind::bits; }

  /// Whether the distances of points are lower bounds on those that searches report.
  bool is_bounded() const;

  /// Whether no search can miss a neighbour, so that there is no recall to measure.
  bool is_exact() const;

  /// The segment of the most entries, or null if there is none.
  const IndexedSegment* largest() const;

  /// Which of `segments` holds an id. Throws UsageError if none does.
  std::size_t segment_of(std::int64_t id) const;

  /// While it is being tuned, an index has just one segment.
  const Segment& only_segment() const { return *segments.front().segment; }

  Ranker ranker() const { return {{embedder.spec(), *distance}, *geometry, removed}; }

  /// Throws UsageError unless the batch lies in host memory and suits the index.
  void check(const Batch& batch) const;

  /// The query for a row of a batch, whose embedding becomes its point in place.
  Query query_of(const Batch& batch, std::int64_t row, float* embedding) const;
  /// The same for a row that is yet to be embedded.
  Query query_of(const Batch& batch, std::int64_t row) const;
  /// The query for a stored entry.
  Query query_of(const Segment& segment, std::int64_t entry) const;

  /// Builds the structure of the index's design over a segment.
  IndexedSegment indexed(const SegmentPointer& segment) const;

  /// A copy of a state of one segment, with that segment indexed by another design.
  State with_design(DesignPointer other) const;
};

/// Opens the structure that a design built over a segment. Throws BadRecord.
IndexedSegment open_segment(const SegmentPointer& segment, const DesignPointer& design, Record method_record);

}  // namespace flsh::indexing

struct __attribute__((visibility("hidden"))) flsh::Index::State : indexing::State {};
