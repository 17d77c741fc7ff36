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
  /// The entries that there were.
  std::int64_t entries = 0;
};

}  // namespace indexing

/// All that an index is. A change makes a new state, which shares the pieces that stay.
struct __attribute__((visibility("hidden"))) Index::State {
  indexing::Request request;
  indexing::Workers workers;
  Hasher embedder;
  indexing::Geometry geometry;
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
  static State empty(const indexing::Request& request, const Hasher& embedder, std::int64_t dim);

  const Spec& spec() const { return layout.spec; }
  bool keeps_items() const { return request.options.keep_items; }
  std::int64_t size() const;

  /// Whether embedded distances never exceed those that searches report.
  bool is_bounded() const;

  bool contains(std::int64_t id) const { return id >= 0 && id < next_id && !removed.contains(id); }

  /// The place in `shelves` of an id. Throws UsageError if the index does not hold it.
  std::size_t shelf_of(std::int64_t id) const;

  /// Throws UsageError unless the batch lies in host memory and suits the index.
  void check(const Batch& batch) const;

  /// Builds the layout's structure over a part, or opens one that was built.
  indexing::Shelf shelve(std::shared_ptr<const indexing::Part> part) const;
  indexing::Shelf shelve(std::shared_ptr<const indexing::Part> part, indexing::Record method_record) const;
};

}  // namespace flsh
