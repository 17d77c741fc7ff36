#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "flsh/export.hpp"
#include "flsh/spec.hpp"

namespace flsh {

/// How an index finds candidates.
enum class Method : std::uint8_t {
  automatic,  ///< Whichever of the others reaches the recall with the least counted work.
  forest,     ///< Sorted keys of many scales, walked outwards from the query's place.
  tables,     ///< Hash tables of one width, with query-directed probes.
  hamming,    ///< Every item, ranked by the Hamming distance of its bits.
  scan,       ///< Every item that a bound cannot rule out.
};

/// "auto", "forest", "tables", "hamming" or "scan".
FLSH_API const char* method_name(Method method) noexcept;

/// Throws UsageError, which lists the names.
FLSH_API Method parse_method(std::string_view name);

struct IndexOptions {
  Method method = Method::automatic;
  /// The share of a query's `k` nearest items that a search should find, on average. At 1 every search is
  /// exact.
  double recall = 0.95;
  std::int64_t k = 10;
  /// Without its items an index is smaller, and its distances and recall are those of the embeddings.
  /// Under jaccard and kl it needs them.
  bool keep_items = true;
  /// Whether a spec that has no width and no centre gets the centre that fit() gives it.
  bool fit_center = true;

  // These are chosen where they are 0, and so is the spec's width. All need a method that uses them.
  // A spec with a `key_size` sets the first two.

  /// Forest and tables: the codes in a key, K.
  std::int64_t key_size = 0;
  /// Forest and tables: the number of trees or tables, L.
  std::int64_t tables = 0;
  /// Tables: the buckets that a query reads in all tables together; at least `tables`.
  std::int64_t probes = 0;
  /// Forest and hamming: the items that a query ranks.
  std::int64_t candidates = 0;

  /// If set, is told each stage of a build as it begins, and again up to ten times a second while it lasts,
  /// on the calling thread. It may throw to stop the build.
  std::function<void(std::string_view stage, double share_done)> progress;
};

/// Throws the UsageError that Index::build() would for these, before there is any data.
FLSH_API void check_index_options(const Spec& spec, const IndexOptions& options);

/// Takes one sentence on something that a caller may not expect.
using WarningSink = std::function<void(std::string_view)>;

struct SearchOptions {
  /// Passes over no item without a proof that it is too far.
  bool exact = false;
  /// Multiplies the tuned probes or candidates, which trades recall against speed.
  double effort = 1;
  /// If set, is told when the search may find less, or cost far more, than the index was tuned for. It is
  /// called on the calling thread, at most once for each cause, and must outlive the search.
  const WarningSink* warn = nullptr;
  /// For the pairs of two indexes: their coordinates go by position, whatever Spec::columns calls them.
  bool ignore_names = false;
};

/// What tuning chose and measured. A figure that the method lacks is 0. Each part of an index is tuned for
/// its own items, and the method and its settings here are those of the largest.
struct IndexInfo {
  Method method = Method::scan;
  std::int64_t items = 0;
  /// Equal items are stored and searched once.
  std::int64_t distinct_items = 0;
  /// Runs of ids that are searched one after another. Adding makes more, and merges them.
  std::int64_t parts = 0;
  /// The coordinates of an embedding, or the length of a bit vector; 0 for sets.
  std::int64_t dim = 0;

  std::int64_t key_size = 0;
  std::int64_t tables = 0;
  std::int64_t probes = 0;
  std::int64_t candidates = 0;
  /// Scan: the coordinates that it prunes on, or 1 for norms or tokens; 0 where pruning would not pay.
  std::int64_t components = 0;

  double target_recall = 0;
  std::int64_t k = 0;
  /// Whether every search is exact, so that there was no recall to measure.
  bool is_exact = false;
  /// On `sampled_queries` of the index's own items. It is measured again as the index changes.
  double measured_recall = 0;
  std::int64_t sampled_queries = 0;
  /// What one of those queries cost, counted in steps of very roughly a nanosecond.
  double work = 0;
  /// The items that one of those queries ranked, on average.
  double ranked = 0;

  /// Runs of equal keys, in all trees or tables together.
  std::int64_t buckets = 0;
  double mean_bucket = 0;
  std::int64_t largest_bucket = 0;

  std::int64_t item_bytes = 0;
  std::int64_t embedding_bytes = 0;
  /// Keys, codes or bounds, and ids.
  std::int64_t method_bytes = 0;
  std::int64_t attachment_bytes = 0;

  /// The items that were added or removed since the recall was measured; 0 if every search is exact.
  std::int64_t unmeasured_changes = 0;
};

}  // namespace flsh
