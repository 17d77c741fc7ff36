#pragma once

// What each family draws from a resolved spec, for both back ends and the index.

#include <cstdint>
#include <vector>

#include "flsh/format/clustering.hpp"
#include "flsh/format/cross_polytope.hpp"
#include "flsh/format/minhash.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

/// One for each hash of a family of integer codes: a key is the sum of format::key_term(code, multiplier).
std::vector<std::uint64_t> key_multipliers(const Spec& spec);

/// Whether the family's weights are the stable ones of floor and sign codes, which a back end draws itself.
inline bool has_stable_weights(const Spec& spec) { return spec.family == "floor" || spec.family == "sign"; }

/// The weights of sign, super-bit, sparse or asymmetric codes, as [hash][coordinate]. Under asymmetric, `dim`
/// counts the extra coordinate.
std::vector<float> sign_weights(const Spec& spec, std::int64_t dim);

/// For each hash of bit-sampling, the random words that choose its bit by format::uniform_index().
std::vector<format::Words> bit_choices(const Spec& spec);

/// The bit that each hash takes of a vector of this length.
std::vector<std::int64_t> sampled_bits(const Spec& spec, std::int64_t length);

/// The key of format::mixed_token().
std::uint64_t token_key(const Spec& spec);

/// The hashes of MinHash. Permutation is format::Mixer or format::ModPrime.
template <class Permutation>
std::vector<Permutation> permutations(const Spec& spec);

/// The rotations of cross-polytope codes.
struct Rotations {
  Rotations(const Spec& spec, std::int64_t coordinates);

  /// Gives `y` its `size` rotated coordinates. They are not of unit length, but on one scale for all the
  /// hashes of an item. The code is format::cross_polytope_code(y, size).
  void rotate(std::int64_t hash, const float* x, float* y) const {
    format::rotate(x, dim, flips_of(hash), y);
  }

  const std::uint32_t* flips_of(std::int64_t hash) const { return &flips[hash * words_in_hash]; }

  std::int64_t dim;
  std::int64_t size;
  std::int64_t words_in_hash;
  std::vector<std::uint32_t> flips;
};

/// The centroids of a spec that has them. Centroid c of a hash is row hash * clusters + c.
struct Codebooks {
  explicit Codebooks(const Spec& spec);

  /// Higher is nearer, and the code is the first cluster with the highest.
  double score(std::int64_t hash, std::int64_t cluster, const float* x) const {
    const std::int64_t row = hash * clusters + cluster;
    return format::centroid_score(x, &centroids[row * dim], dim, half_squares[row]);
  }

  std::int64_t clusters;
  std::int64_t dim;
  std::vector<float> centroids;
  std::vector<double> half_squares;
};

}  // namespace flsh::core
