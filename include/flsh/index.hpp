#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "flsh/batch.hpp"
#include "flsh/device.hpp"
#include "flsh/export.hpp"
#include "flsh/index_options.hpp"
#include "flsh/spec.hpp"

namespace flsh {

/// The neighbours of query i are at offsets[i] up to, but without, offsets[i + 1].
/// They come nearest first, and at equal distances the lower id first.
struct Neighbors {
  std::vector<std::int64_t> offsets = {0};
  std::vector<std::int64_t> ids;
  std::vector<double> distances;
};

/// The recall of a search: the share of the neighbours in `exact` that `found` has, over all queries. Any
/// item that is as near as a query's last exact neighbour counts. It is 1 if there was nothing to find.
/// Throws UsageError unless both answer the same number of queries.
FLSH_API double share_found(const Neighbors& found, const Neighbors& exact);

struct Pair {
  std::int64_t first = 0;
  std::int64_t second = 0;
  double distance = 0;
};

/// Takes up to a few thousand pairs at a time, or none, on the thread that asked for them. It may throw to
/// stop the search.
using PairSink = std::function<void(const std::vector<Pair>&)>;

/// Items, and a way to find those nearest to a query. See docs/search.md.
///
/// Ids count from 0 in the order in which items arrive, and are never used again. Batches lie in host memory,
/// and the index copies what it keeps. Any number of threads may call const methods at once. A copy is cheap,
/// and does not see later changes. A call that throws leaves the index as it was.
///
/// Calls throw UsageError for an argument that does not suit, RowError for the first bad row of a batch, and
/// DataError if they meet a damaged part of a file.
class FLSH_API Index {
 public:
  /// Chooses whatever the spec and the options leave open, so that searches reach `options.recall`.
  /// The result depends on neither the device nor the number of threads.
  static Index build(const Spec& spec, const Batch& items, const IndexOptions& options = {},
                     const Device& device = Device::automatic());

  /// The same for batches in any forms that suit the spec. Rows count on through all of them.
  static Index build(const Spec& spec, const std::vector<Batch>& items, const IndexOptions& options = {},
                     const Device& device = Device::automatic());

  /// Maps a file into memory. Throws DataError, with the cause, for anything but a whole index of a known
  /// version. A file of over 64 MiB is checked block by block as it is used. The file may be replaced while
  /// it is in use. If it is cut short or written over in place, the system kills the process with SIGBUS;
  /// where that can happen, use load_copy().
  static Index load(const std::string& path, const Device& device = Device::automatic());

  /// The same, but it reads the whole file into memory of its own, and never looks at the file again.
  static Index load_copy(const std::string& path, const Device& device = Device::automatic());

  /// The same from the bytes of a file, which are copied.
  static Index from_bytes(std::string_view bytes, const Device& device = Device::automatic());

  /// Writes beside `path` and renames, so that a failure leaves an older file whole. Throws DataError.
  /// It first waits for any other process that is writing the file, such as `flsh index --update`.
  void save(const std::string& path) const;

  /// Gives `sink` the bytes of the file, piece by piece.
  void write(const std::function<void(std::string_view)>& sink) const;

  /// Checks every byte of the file that this index came from, if any.
  void verify() const;

  /// The spec, with what the build chose.
  const Spec& spec() const noexcept;

  /// The device in use; never `automatic`.
  const Device& device() const noexcept;

  /// The number of items, without those that were removed.
  std::int64_t size() const noexcept;

  /// The id that the next item will get.
  std::int64_t next_id() const noexcept;

  bool contains(std::int64_t id) const;

  /// If not, distances are those of the embeddings.
  bool keeps_items() const noexcept;

  /// Reads all the keys, to count their buckets.
  IndexInfo info() const;

  /// The `k` nearest items to each query, or all if there are fewer. Queries may have any form that suits the
  /// spec.
  Neighbors search(const Batch& queries, std::int64_t k, const SearchOptions& options = {}) const;

  /// The items no farther than `radius` from each query. Under inner-product it may be negative.
  Neighbors search_within(const Batch& queries, double radius, const SearchOptions& options = {}) const;

  /// The same two for items of the index, each of which is left out of its own result.
  Neighbors search_by_id(const std::vector<std::int64_t>& ids, std::int64_t k,
                         const SearchOptions& options = {}) const;
  Neighbors search_within_by_id(const std::vector<std::int64_t>& ids, double radius,
                                const SearchOptions& options = {}) const;

  /// The recall of search() on your own queries: share_found() against an exact search, which it also runs.
  double measure_recall(const Batch& queries, std::int64_t k, const SearchOptions& options = {}) const;

  /// Streams the pairs of items no farther apart than `radius`, each once, with first < second.
  /// They come in order of `first`, then of distance, then of `second`. Under kl, which is not symmetric,
  /// `first` is the query, and each order of two items is a pair of its own.
  void pairs(double radius, const PairSink& sink, const SearchOptions& options = {}) const;

  /// The same with `first` from this index and `second` from the other. Throws SpecMismatch if the specs
  /// differ in more than what a build chooses. Coordinates that both specs name are matched by name.
  void pairs(const Index& other, double radius, const PairSink& sink,
             const SearchOptions& options = {}) const;

  /// Returns the id of the first new item. As items come and go, the index measures its recall again and
  /// tunes itself to keep it. So now and then one add() or remove() takes about as long as a build.
  std::int64_t add(const Batch& items);
  std::int64_t add(const std::vector<Batch>& items);

  /// Throws UsageError for an id that is absent or repeated.
  void remove(const std::vector<std::int64_t>& ids);

  /// Keeps bytes of the caller's, such as the items' names, in the index and its file. A name has 1 to 64
  /// printable ASCII characters. No bytes remove the attachment.
  void attach(const std::string& name, std::string_view bytes);

  /// Empty if there is none. The view lasts until the index is changed or destroyed.
  std::string_view attachment(const std::string& name) const;

  struct State;

 private:
  explicit Index(State state);

  std::shared_ptr<const State> state_;
};

}  // namespace flsh
