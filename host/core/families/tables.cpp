#include "core/families/tables.hpp"

#include <algorithm>

#include "core/numerics/philox.hpp"
#include "flsh/format/sign_weights.hpp"
#include "flsh/format/weights.hpp"
#include "flsh/limits.hpp"

namespace flsh::core {
namespace {

using format::Purpose;

/// make(words) for each coordinate of each hash.
template <class Make>
auto draw(const Spec& spec, Purpose purpose, std::int64_t dim, const Make& make) {
  std::vector<decltype(make(format::Words()))> values;
  values.reserve(spec.hashes * dim);
  for (std::int64_t hash = 0; hash < spec.hashes; ++hash) {
    for (std::int64_t k = 0; k < dim; ++k) values.push_back(make(random_words(spec.seed, purpose, hash, k)));
  }
  return values;
}

std::vector<float> normal_weights(const Spec& spec, Purpose purpose, std::int64_t dim) {
  return draw(spec, purpose, dim, [](format::Words words) { return format::weight(words, 2); });
}

std::vector<float> super_bit_weights(const Spec& spec, std::int64_t dim) {
  std::vector<float> weights = normal_weights(spec, Purpose::super_bit, dim);
  const std::int64_t block = spec.block == 0 ? std::min(dim, limits::block) : spec.block;
  std::vector<double> basis(std::min(block, spec.hashes) * dim);
  for (std::int64_t hash = 0; hash < spec.hashes; ++hash) {
    double* direction = &basis[hash % block * dim];
    std::copy_n(&weights[hash * dim], dim, direction);
    format::orthonormalise(direction, basis.data(), hash % block, dim);
    for (std::int64_t k = 0; k < dim; ++k) weights[hash * dim + k] = static_cast<float>(direction[k]);
  }
  return weights;
}

}  // namespace

std::vector<std::uint64_t> key_multipliers(const Spec& spec) {
  return draw(spec, Purpose::multipliers, 1, format::multiplier);
}

std::vector<float> sign_weights(const Spec& spec, std::int64_t dim) {
  if (spec.family == "super-bit") return super_bit_weights(spec, dim);
  if (spec.family == "sparse") {
    return draw(spec, Purpose::sparse, dim,
                [&](format::Words words) { return format::sparse_weight(words, spec.density); });
  }
  return normal_weights(spec, spec.family == "asymmetric" ? Purpose::asymmetric : Purpose::weights, dim);
}

std::vector<format::Words> bit_choices(const Spec& spec) {
  return draw(spec, Purpose::sampled_bits, 1, [](format::Words words) { return words; });
}

std::vector<std::int64_t> sampled_bits(const Spec& spec, std::int64_t length) {
  return draw(spec, Purpose::sampled_bits, 1,
              [&](format::Words words) { return format::uniform_index(words.w0, words.w1, length); });
}

std::uint64_t token_key(const Spec& spec) {
  const format::Words words = random_words(spec.seed, Purpose::tokens, 0);
  return format::join(words.w0, words.w1);
}

template <class Permutation>
std::vector<Permutation> permutations(const Spec& spec) {
  return draw(spec, Permutation::kPurpose, 1, Permutation::from);
}

template std::vector<format::Mixer> permutations(const Spec&);
template std::vector<format::ModPrime> permutations(const Spec&);

Rotations::Rotations(const Spec& spec, std::int64_t coordinates)
    : dim(coordinates), size(format::rotated_dim(dim)), words_in_hash(size / 32 * format::kRotationRounds) {
  for (const format::Words words :
       draw(spec, Purpose::rotations, size / 32, [](format::Words w) { return w; }))
    flips.insert(flips.end(), {words.w0, words.w1, words.w2});
}

Codebooks::Codebooks(const Spec& spec)
    : clusters(spec.clusters),
      dim(std::ssize(spec.centroids) / (spec.hashes * clusters)),
      centroids(spec.centroids.begin(), spec.centroids.end()) {
  for (std::int64_t row = 0; row < spec.hashes * clusters; ++row)
    half_squares.push_back(format::half_square(&centroids[row * dim], dim));
}

}  // namespace flsh::core
