#include <limits>

#include "cli/trial/hard_cases.hpp"

namespace flsh::cli {
namespace {

Spec of_family(const Metric& metric, const char* family, std::int64_t hashes, std::int64_t key_size = 0) {
  Spec spec;
  spec.metric = metric;
  spec.family = family;
  spec.hashes = hashes;
  spec.key_size = key_size;
  spec.seed = 0x100000007;
  return spec;
}

/// Tenths from 0 to 0.4, which make near ties. The second row has NaN.
Vectors coarse_rows(Storage& storage, Dice& dice, std::int64_t rows, std::int64_t dim) {
  std::vector<float> x = made<float>(rows * dim, [&] { return static_cast<double>(dice.bits() % 5) / 10; });
  x[dim] = std::numeric_limits<float>::quiet_NaN();
  return Vectors(storage.keep(std::move(x), dim));
}

}  // namespace

std::vector<HardCase> family_cases(Storage& storage) {
  Dice dice;
  const auto any_bits = [&] { return dice.bits(); };
  const Sets sets(storage.keep(made<std::uint64_t>(2200, any_bits)),
                  storage.keep(std::vector<std::int32_t>{0, 1, 1, 34, 1058, 2200}));
  const Bits bits(storage.keep(made<std::uint8_t>(9L * 37, any_bits), 37));
  const Vectors vectors = coarse_rows(storage, dice, 50, 21);
  const Vectors wide = coarse_rows(storage, dice, 4, 600);

  Spec mod_prime = of_family("jaccard", "minhash", 66, 6);
  mod_prime.permutation = "mod-prime";
  Spec clustering = of_family("l2", "clustering", 5);
  clustering.clusters = 40;
  clustering.centroids =
      made<double>(5L * 40 * 21, [&] { return static_cast<double>(dice.bits() % 5) / 10; });
  Spec products = of_family("inner-product", "asymmetric", 97);
  products.max_norm = 1.3;
  Spec divergences = of_family("kl", "asymmetric", 97);
  divergences.smoothing = 0.01;
  divergences.center = -3.0;
  divergences.max_norm = 8;
  return {
      {"MinHash of 0 to 1,142 tokens", of_family("jaccard", "minhash", 131), sets, 0xbb3ba3d5dd3d0b81},
      {"keys of MinHash modulo a prime", mod_prime, sets, 0x29cd235f0b2d154a},
      {"sampled bits", of_family("hamming", "bit-sampling", 203), bits, 0x8bb281093ad628d3},
      {"super-bit codes", of_family("cosine", "super-bit", 97), vectors, 0x7f498f32a98eba9e},
      {"sparse codes near ties", of_family("cosine", "sparse", 97), vectors, 0x49ee583f00dd4daa},
      {"cross-polytope of 21 coordinates", of_family("cosine", "cross-polytope", 5), vectors,
       0xc66064a6712108e9},
      {"cross-polytope of 600 coordinates", of_family("cosine", "cross-polytope", 4, 2), wide,
       0x2261c378d175510e},
      {"nearest centroids near ties", clustering, vectors, 0x180df702fe84febd},
      {"items under inner-product", products, vectors, 0x91f4e4b58da83aba},
      {"items under kl", divergences, vectors, 0x2f4be0e7d82fdd05},
      {"queries under kl", divergences, vectors.as_queries(), 0x85fdd583611fa587},
  };
}

}  // namespace flsh::cli
