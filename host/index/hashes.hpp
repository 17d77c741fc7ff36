#pragma once

// What a hash family is to an index. A new one is a subclass of Hashes in families/, and a line in
// hashes.cpp.

#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "flsh/format/codes.hpp"
#include "flsh/hasher.hpp"
#include "index/band.hpp"
#include "index/geometry.hpp"
#include "index/query.hpp"

namespace flsh::indexing {

enum class CodeKind : std::uint8_t {
  bits,     ///< 0 or 1.
  buckets,  ///< Whole numbers that are near for near items.
  labels,   ///< Whole numbers that are only equal or not.
};

/// A query's codes, and what its family needs to tell how near each came to being another.
struct QueryCodes {
  std::vector<std::int32_t> codes;
  std::vector<double> sums;
  std::vector<float> scratch;
};

/// Another code that a query's neighbours may have. The likelihood falls exponentially with the cost.
struct Alternative {
  double cost;
  std::int32_t code;
};

struct Family;

/// What the hash functions of an index are made from.
struct HashPlan {
  const Family& family;
  /// Resolved, and with the numbers of codes.
  const Spec& spec;
  const Geometry& geometry;
  /// Whether hash_all() gives keys instead of codes.
  bool wants_keys;
  const Device& device;
};

/// A build takes the codes of its points from a Hasher. A query gets the same codes here.
class Hashes {
 public:
  virtual ~Hashes() = default;

  const Family& family() const { return family_; }
  std::int64_t count() const { return std::ssize(multipliers_); }

  /// Calls take(first, codes) for one run of the band after another.
  void hash_all(const Band& band, const std::function<void(std::int64_t, const ArrayView&)>& take) const;

  QueryCodes room() const { return {std::vector<std::int32_t>(count()), {}, {}}; }

  /// `out` comes from room().
  virtual void hash_query(const Query& query, QueryCodes& out) const = 0;

  /// Fills an empty list with the likeliest, in any order.
  virtual void add_alternatives(const QueryCodes& /*own*/, std::int64_t /*hash*/,
                                std::vector<Alternative>& /*out*/) const {}

  /// A table key is the sum of these over its codes.
  std::uint64_t key_term(std::int64_t hash, std::int32_t code) const {
    return format::key_term(code, multipliers_[hash]);
  }

  /// 64 bits of a label, of which the top ones are a hash of it.
  std::uint64_t scrambled(std::int64_t hash, std::int32_t label) const {
    return key_term(hash, label) + multipliers_[hash];
  }

 protected:
  /// `of_points` is the spec under which the points are hashed, but for its numbers of codes.
  Hashes(const HashPlan& plan, Spec of_points);

  const Hasher& hasher() const { return hasher_; }

  /// The codes of `out.rows` entries from a place in the band. By default its points are vectors.
  virtual void hash_run(const Band& band, std::int64_t first, const MutableArrayView& out) const;

 private:
  const Family& family_;
  Hasher hasher_;
  std::vector<std::uint64_t> multipliers_;
};

struct Family {
  std::string_view name;
  CodeKind kind;
  /// Whether its codes have alternatives.
  bool can_probe;
  std::unique_ptr<Hashes> (*make)(const HashPlan& plan);
  /// Roughly how often a code agrees at one of Geometry::hashed_distances(), in widths if it has one.
  /// Null for a family that is learned.
  double (*chance)(const Geometry& geometry, double distance);
  /// The counted work of one hash of a query that is like the part's items.
  double (*work)(const Spec& spec, const Part& part);
};

template <class Made>
std::unique_ptr<Hashes> make_as(const HashPlan& plan) {
  return std::make_unique<Made>(plan);
}

extern const Family kFloor;
extern const Family kSign;
extern const Family kSuperBit;
extern const Family kSparse;
extern const Family kAsymmetric;
extern const Family kCrossPolytope;
extern const Family kClustering;
extern const Family kMinHash;
extern const Family kBitSampling;

/// The spec is resolved.
const Family& family_of(const Spec& spec);

/// The spec's family, and all that decides its codes, for points as plain vectors under this metric.
Spec spec_of_points(const Spec& spec, const Metric& metric);

}  // namespace flsh::indexing
