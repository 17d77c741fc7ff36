#pragma once

// What a hash family is to an index. A family with a collision formula needs no code here. For one with a new
// kernel, a subclass of Hashes and a line in hashes.cpp let it hash queries faster, and probe.

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "flsh/format/codes.hpp"
#include "index/method.hpp"

namespace flsh::indexing {

enum class CodeKind : std::uint8_t {
  bits,     ///< 0 or 1.
  ordered,  ///< Whole numbers that count widths along a line, so near items have near codes.
  labels,   ///< Whole numbers that are only equal or not.
};

CodeKind code_kind(const Spec& spec);

/// What the hash functions of an index are made from.
struct HashPlan {
  /// Resolved, and with the numbers of codes.
  const Spec& spec;
  const Geometry& geometry;
  /// Whether hash_all() gives table keys instead of codes.
  bool wants_keys;
  const Device& device;
};

class Hashes;

/// The chance that one code agrees, by theory.hpp, at one of Geometry::hashed_distances(). For
/// ordered codes the distance is in widths.
double chance_by_formula(const Geometry& geometry, double distance);

struct LshFamily {
  std::unique_ptr<Hashes> (*make)(const HashPlan& plan);
  /// The counted work of one hash of a query that is like the segment's items.
  double (*work)(const Spec& spec, const Segment& segment);
  /// Whether its Hashes list alternatives, so that tables can probe more buckets than the query's own.
  bool can_probe = true;
  /// It need only be rough. A family that is learned has none.
  double (*chance)(const Geometry& geometry, double distance) = chance_by_formula;
  /// Only for a family that is learned: the spec for tables of it, fitted to the state's one segment.
  Spec (*learn)(const State& state) = nullptr;
};

/// For MinHash, and for any other family that has no hashes of its own here.
extern const LshFamily kByHasher;

// These take a resolved spec. lsh_family() throws UsageError unless the index can_hash() by its family.
bool can_hash(const Spec& spec);
const LshFamily& lsh_family(const Spec& spec);
inline bool is_learned(const Spec& spec) { return can_hash(spec) && lsh_family(spec).learn != nullptr; }

/// The spec under which points are hashed: the same family, but no embedding, centre or transform.
Spec spec_of_points(const Spec& spec, const Geometry& geometry);

/// A query's codes, and what its family needs in order to tell how near each came to being another.
struct QueryCodes {
  std::vector<std::int32_t> codes;
  std::vector<double> sums = {};
  std::vector<float> scratch = {};
};

/// Another code that a query's neighbours may have. Its likelihood falls exponentially with the cost.
struct Alternative {
  double cost;
  std::int32_t code;
};
using Alternatives = std::vector<Alternative>;

/// The hash functions of an index. A Hasher gives the codes of the entries, and a subclass gives a single
/// query the same codes by a lighter path.
class Hashes {
 public:
  explicit Hashes(const HashPlan& plan);
  virtual ~Hashes() = default;

  std::int64_t count() const { return std::ssize(multipliers_); }

  /// Calls take(first place, codes) for one run of the partition after another.
  void hash_all(const Partition& partition,
                const std::function<void(std::int64_t, const ArrayView&)>& take) const;

  QueryCodes make_query_codes() const { return {std::vector<std::int32_t>(count())}; }
  virtual void hash_query(const Query& query, QueryCodes& out) const = 0;

  /// Fills an empty list with the likeliest alternatives to one of a query's codes, in any order.
  virtual void add_alternatives(const QueryCodes& /*own*/, std::int64_t /*hash*/,
                                Alternatives& /*out*/) const {}

  /// A table key is the sum of these terms over its codes.
  std::uint64_t key_term(std::int64_t hash, std::int32_t code) const {
    return format::key_term(code, multipliers_[hash]);
  }

  /// A hash of a label, whose top bits are the well mixed ones.
  std::uint64_t scrambled(std::int64_t hash, std::int32_t label) const {
    return key_term(hash, label) + multipliers_[hash];
  }

  const LshFamily& family;
  const CodeKind kind;

 protected:
  /// The spec of the points; see spec_of_points().
  const Spec& spec() const { return hasher_.spec(); }

  /// Consecutive points as a batch of vectors, or of bit vectors.
  Batch batch_of(const float* points, std::int64_t rows) const;

  const Geometry& geometry;

 private:
  void hash_run(const Partition& partition, std::int64_t first, const MutableArrayView& out) const;

  Hasher hasher_;
  std::vector<std::uint64_t> multipliers_;
};

template <class Made>
std::unique_ptr<Hashes> make_as(const HashPlan& plan) {
  return std::make_unique<Made>(plan);
}

}  // namespace flsh::indexing
