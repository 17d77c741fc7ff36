#pragma once

#include <cmath>
#include <cstdint>
#include <random>
#include <vector>

#include "flsh/flsh.hpp"

namespace flsh::test {

/// Seeded numbers that are the same with every standard library.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  double uniform();
  double normal();
  std::int64_t below(std::int64_t limit);

  template <class T>
  std::vector<T> normals(std::int64_t count, double scale = 1, double mean = 0) {
    std::vector<T> values(count);
    for (T& value : values) value = static_cast<T>(mean + scale * normal());
    return values;
  }

 private:
  std::mt19937_64 engine_;
};

Spec floor_spec(const Metric& metric, double width, std::int64_t hashes = 256, std::int64_t key_size = 0);
Spec sign_spec(std::int64_t hashes = 256, std::int64_t key_size = 0);

/// Floor codes of several orders and sign codes, for vectors.
std::vector<Spec> vector_specs(std::int64_t hashes);

/// Row i lies within float32 rounding of a boundary of hash i % hashes.
std::vector<float> boundary_rows(const Spec& spec, std::int64_t rows, std::int64_t dim);

/// Ordinary rows, mixed with zeros, subnormals, values near 1e36 and every scale between.
std::vector<float> extreme_rows(std::int64_t rows, std::int64_t dim);

/// Positive samples with many ties, and weights for them of which some are zero.
template <class T>
struct Ragged {
  std::vector<T> values;
  std::vector<T> weights;
  std::vector<std::int64_t> offsets{0};

  explicit Ragged(const std::vector<std::int64_t>& sizes, std::uint64_t seed = 1) {
    Random random(seed);
    for (const std::int64_t size : sizes) {
      const double scale = 1 + 20 * random.uniform();
      for (std::int64_t i = 0; i < size; ++i) {
        const double value = scale * std::exp(random.normal());
        values.push_back(static_cast<float>(random.below(3) == 0 ? std::ceil(value) : value));
        weights.push_back(static_cast<float>(i > 0 && random.below(9) == 0 ? 0 : random.uniform()));
      }
      offsets.push_back(offsets.back() + size);
    }
  }

  Samples plain() const { return {values, offsets}; }
  Samples weighted() const { return plain().with_weights(weights); }
};

}  // namespace flsh::test
