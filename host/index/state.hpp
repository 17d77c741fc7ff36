#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "flsh/index.hpp"
#include "index/method.hpp"
#include "index/request.hpp"

namespace flsh::indexing {

/// A segment, with the structure that the method built over it.
struct IndexedSegment {
  SegmentPointer segment;
  std::shared_ptr<const Record> method_record;
  std::shared_ptr<const Searcher> searcher;
  /// How many of the segment's ids were removed after it was made.
  std::int64_t stale = 0;

  std::int64_t size() const { return segment->members() - stale; }
};

/// What the last tuning found.
struct Tuning {
  /// Such as probes or candidates; see EffortScale.
  std::int64_t effort = 1;
  /// Goal::stretch, for embeddings that give no lower bound.
  double stretch = 1;
  /// The number of sample queries, and their mean recall, counted work and candidates.
  std::int64_t queries = 0;
  double recall = 1;
  double work = 0;
  double ranked = 0;
  /// How many entries the index had.
  std::int64_t entries = 0;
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
  DesignPointer design;
  Tuning tuning;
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
  bool contains(std::int64_t id) const { return id >= 0 && id < next_id && !removed.contains(id); }

  /// Whether items are stored beside their points. A bit vector's point is the item, so it needs no copy.
  bool stores_items() const { return request.options.keep_items && geometry->kind() != Geometry::Kind::bits; }

  /// Whether the distances of points are lower bounds on those that searches report.
  bool is_bounded() const;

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

  /// Builds the design's structure over a segment, or opens one that was built.
  IndexedSegment indexed(const SegmentPointer& segment) const;
  IndexedSegment indexed(const SegmentPointer& segment, Record method_record) const;

  /// A copy of a state of one segment, with that segment indexed by another design.
  State with_design(DesignPointer other) const;
};

using Progress = std::function<void(std::string_view stage, double share_done)>;

/// Returns the state with just this segment, and with the design and the effort that meet its request with
/// the least counted work. It is in tuning/tune.cpp.
State tune(State state, const SegmentPointer& segment, const Progress& progress);

}  // namespace flsh::indexing

struct __attribute__((visibility("hidden"))) flsh::Index::State : indexing::State {};
