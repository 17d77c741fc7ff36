#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "flsh/columns.hpp"
#include "flsh/export.hpp"
#include "flsh/metric.hpp"

namespace flsh {

/// What is done to each value before the centre is subtracted.
enum class Transform : std::uint8_t { none, log };

/// What is subtracted from each value, in double, before it is rounded to float32.
class Center {
 public:
  Center(double value = 0) : values_(1, value) {}

  /// One number for each coordinate of a vector or a point. A list of one number serves every coordinate.
  Center(std::vector<double> values) : values_(std::move(values)) {}
  Center(std::initializer_list<double> values) : values_(values) {
    if (values_.empty()) values_.push_back(0);
  }

  bool is_scalar() const noexcept { return values_.size() == 1; }
  bool is_zero() const noexcept { return is_scalar() && values_[0] == 0; }
  const std::vector<double>& values() const noexcept { return values_; }
  double operator[](std::size_t coordinate) const { return values_[is_scalar() ? 0 : coordinate]; }

 private:
  std::vector<double> values_;
};

struct Interval {
  double lower = 0;
  double upper = 1;
};

/// The measure under which the Chebyshev embedding gives the L^2 distance. Both have the domain's volume.
enum class Measure : std::uint8_t {
  lebesgue,   ///< The usual one. The coordinates are Legendre coefficients.
  chebyshev,  ///< Heavier near the ends. The coordinates are Chebyshev coefficients.
};

/// Everything that decides the bits of a code. Codes compare only if their specs are equal.
/// docs/format.md defines each field.
struct Spec {
  Metric metric;
  /// "identity" for vectors, sets and bits; "cells", "sobol", "random", "nodes" or "chebyshev" for functions
  /// and distributions; "slices" for points. Empty takes the default for the metric and the domain.
  std::string embedding;
  /// Coordinates of the embedding; 0 takes its default, mostly 64. Vectors keep their own, and ignore it.
  /// For bit vectors it is their length, and 0 takes all the bits of a row.
  std::int64_t dim = 0;
  Transform transform = Transform::none;
  Center center;
  /// Empty takes the first that suits the metric. docs/families.md helps to choose.
  ///
  ///   L^p, W_p, sliced W_p   "floor"; at p = 2 also "clustering"
  ///   cosine                 "sign", "super-bit", "sparse", "cross-polytope"
  ///   jaccard                "minhash"
  ///   hamming                "bit-sampling"
  ///   inner-product, kl      "asymmetric"
  std::string family;
  std::int64_t hashes = 256;
  /// The bucket width of floor codes, in the metric's units. It has no default: set it, or call fit().
  double width = 0;
  /// If not 0, each run of this many codes becomes one 64-bit key. It must divide `hashes`.
  std::int64_t key_size = 0;
  std::uint64_t seed = 0;
  int format = 1;
  /// Where functions are compared, one interval an axis. With it, L^p and cosine take functions, not vectors.
  /// For quantile functions on a grid it holds their levels, by default 0.001 to 0.999.
  std::vector<Interval> domain;
  /// Instead of a domain: the points of a quadrature rule, one after another, and a weight for each.
  std::vector<double> nodes;
  std::vector<double> node_weights;
  Measure measure = Measure::lebesgue;
  /// If not 0, each function's Chebyshev degree doubles, up to what `dim` allows, until the last quarter of
  /// its coefficients are below this share of the largest.
  double tolerance = 0;
  /// The directions of a sliced metric; 0 takes 16. Each has dim / slices cells, by default 16.
  std::int64_t slices = 0;
  /// MinHash: "mixer" or "mod-prime". Empty takes the mixer.
  std::string permutation;
  /// How text becomes a set, for append_shingles(): "words:N" or "chars:N". Empty where items are tokens.
  std::string shingle;
  /// Sparse: the share of the weights that are not zero; 0 takes 1/3.
  double density = 0;
  /// Super-bit: each run of this many directions is orthogonal; 0 takes the dimension, up to limits::block.
  std::int64_t block = 0;
  /// Clustering: the centroids of each hash. Set it with centroids of your own; at 0, fit() takes 16.
  std::int64_t clusters = 0;
  /// Clustering: hashes x clusters rows, in the coordinates that Hasher::embed() gives. They have no default:
  /// set them, or call fit().
  std::vector<double> centroids;
  /// Asymmetric: no item's embedding may be longer. It has no default: set it, or call fit().
  double max_norm = 0;
  /// Under kl: added to every probability, of items and of queries, before a row is normalised.
  double smoothing = 0;
  /// The names of the columns that the first items came from, so that later tables can be put in the same
  /// order: see match_columns(). They are saved with the spec, but decide no bit of a code. So they are no
  /// part of its fingerprint, and specs that differ only in them are equal.
  ColumnNames columns = {};
};

/// Distributions on the line, in any form, under W_p with 1 <= p <= 2.
FLSH_API Spec wasserstein(double p = 2);

/// Clouds of points, under the sliced W_p with 1 <= p <= 2.
FLSH_API Spec sliced_wasserstein(double p = 2);

/// Vectors, or with a domain functions, under the L^p distance, 0.25 <= p <= 2.
FLSH_API Spec lp(double p = 2);

/// The same under the cosine distance.
FLSH_API Spec cosine();

/// Sets, under the Jaccard distance.
FLSH_API Spec jaccard();

/// Bit vectors, under the Hamming distance.
FLSH_API Spec hamming();

/// Vectors, or with a domain functions, of which the nearest has the largest inner product with the query.
FLSH_API Spec inner_product();

/// Rows of probabilities, or with a domain or nodes densities on the grid, under KL(query || item).
FLSH_API Spec kl();

/// Returns the spec with its defaults filled in. Throws UsageError for a field that is out of range or does
/// not suit the others. A spec that needs_fit() passes, since it can still embed.
FLSH_API Spec resolve(Spec spec);

/// The resolved spec as JSON. Throws as resolve() does.
FLSH_API std::string to_json(const Spec& spec);

/// Throws DataError for anything but a valid spec: an unknown or repeated field is refused.
FLSH_API Spec spec_from_json(std::string_view text);

/// 32 hexadecimal digits that are equal just for specs that are equal once resolved.
FLSH_API std::string fingerprint(const Spec& spec);

/// Throws SpecMismatch, which names the field and both values, unless the resolved specs are equal.
FLSH_API void require_same(const Spec& a, const Spec& b);

}  // namespace flsh
