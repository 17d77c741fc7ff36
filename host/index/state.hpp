#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "flsh/index.hpp"
#include "index/methods/lookup.hpp"

namespace flsh {
namespace indexing {

/// A part with its method's structure.
struct Shelf {
  std::shared_ptr<const Part> part;
  std::shared_ptr<const Record> method_record;
  std::shared_ptr<const Lookup> lookup;
  /// The part's members that were removed after it was made.
  std::int64_t stale = 0;

  std::int64_t size() const { return part->members() - stale; }
};

/// What the user asked for, which is kept for when the index is tuned again. A 0 leaves the choice open.
struct Request {
  IndexOptions options;
  double width = 0;
  /// For hamming.
  std::int64_t bits = 0;
  /// For clustering.
  std::int64_t clusters = 0;
  bool has_centroids = false;
};

/// What tuning found.
struct Tuning {
  /// Probes or candidates.
  std::int64_t effort = 0;
  /// The Goal's, for embeddings that are no lower bound.
  double stretch = 1;
  double recall = 1;
  std::int64_t queries = 0;
  double work = 0;
  double ranked = 0;
  /// The entries that there were.
  std::int64_t entries = 0;
};

}  // namespace indexing

/// All that an index is. A change makes a new state, which shares the pieces that stay.
struct __attribute__((visibility("hidden"))) Index::State {
  indexing::Request request;
  indexing::Workers workers;
  Hasher embedder;
  std::shared_ptr<const indexing::Geometry> geometry;
  std::shared_ptr<const core::TrueDistance> distance;
  indexing::Layout layout = {};
  indexing::Tuning tuning = {};
  /// In order of id.
  std::vector<indexing::Shelf> shelves = {};
  indexing::IdSet removed = {};
  std::int64_t next_id = 0;
  /// For clouds, the coordinates of a point, which their embedding does not show.
  std::int64_t axes = 0;
  std::map<std::string, indexing::Bytes> attachments = {};
  std::shared_ptr<const indexing::CheckedFile> file = nullptr;

  /// Without parts or a method. Throws as Hasher does.
  static State empty(const indexing::Request& request, const Hasher& embedder, std::int64_t extent);

  const Spec& spec() const { return layout.spec; }

  /// Whether items are stored beside their points. Those of bit vectors are the items.
  bool stores_items() const {
    return request.options.keep_items && geometry->kind() != indexing::Geometry::Kind::bits;
  }

  std::int64_t size() const;

  /// Whether embedded distances never exceed those that searches report.
  bool is_bounded() const;

  bool contains(std::int64_t id) const { return id >= 0 && id < next_id && !removed.contains(id); }

  /// The place in `shelves` of an id. Throws UsageError if the index does not hold it.
  std::size_t shelf_of(std::int64_t id) const;

  indexing::Ranker ranker() const { return {{embedder.spec(), *distance}, *geometry, removed}; }

  /// Throws UsageError unless the batch lies in host memory and suits the index.
  void check(const Batch& batch) const;

  /// The query that a row of a batch makes. Writes its point over its embedding, from embed_queries().
  indexing::Query query_of(const Batch& batch, std::int64_t row, float* embedding) const;
  void embed_queries(const Batch& batch, const MutableArrayView& out) const;

  /// The same for one row, which it embeds.
  indexing::Query query_of(const Batch& batch, std::int64_t row) const;

  /// The query that an entry of one of its parts makes.
  indexing::Query query_of(const indexing::Part& part, std::int64_t entry) const;

  /// Builds the layout's structure over a part, or opens one that was built.
  indexing::Shelf shelve(std::shared_ptr<const indexing::Part> part) const;
  indexing::Shelf shelve(std::shared_ptr<const indexing::Part> part, indexing::Record method_record) const;
};

}  // namespace flsh
