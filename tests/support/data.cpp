#include "support/data.hpp"

#include <array>

#include "flsh/format/codes.hpp"
#include "flsh/format/elementary.hpp"
#include "support/reference.hpp"

namespace flsh::test {

double Random::uniform() { return (static_cast<double>(engine_() >> 12) + 0.5) * 0x1p-52; }

double Random::normal() {
  const double radius = std::sqrt(-2 * std::log(uniform()));
  return radius * std::cos(2 * format::kPi * uniform());
}

std::int64_t Random::below(std::int64_t limit) { return static_cast<std::int64_t>(engine_() >> 1) % limit; }

Spec floor_spec(const Metric& metric, double width, std::int64_t hashes, std::int64_t key_size) {
  Spec spec;
  spec.metric = metric;
  spec.width = width;
  spec.hashes = hashes;
  spec.key_size = key_size;
  spec.seed = 42;
  return spec;
}

Spec sign_spec(std::int64_t hashes, std::int64_t key_size) {
  return floor_spec("cosine", 0, hashes, key_size);
}

std::vector<Spec> vector_specs(std::int64_t hashes) {
  return {floor_spec("l2", 1.5, hashes), floor_spec("l1", 30, hashes), floor_spec("l1.3", 10, hashes),
          floor_spec("l0.6", 2000, hashes), sign_spec(hashes)};
}

std::vector<float> boundary_rows(const Spec& spec, std::int64_t rows, std::int64_t dim) {
  const std::vector<float> weights = reference_weights(spec, dim);
  std::vector<float> x = Random(7).normals<float>(rows * dim);
  for (std::int64_t row = 0; row < rows; ++row) {
    const std::int64_t hash = row % spec.hashes;
    const auto weight = [&](std::int64_t k) -> double { return weights[k * spec.hashes + hash]; };
    const auto sum = [&] { return format::project(&x[row * dim], &weights[hash], spec.hashes, dim); };
    const double offset = reference_offset(spec, hash);
    const double boundary =
        spec.width == 0 ? 0 : (std::round(sum() / spec.width + offset) - offset) * spec.width;
    std::int64_t heaviest = 0;
    for (std::int64_t k = 0; k < dim; ++k)
      heaviest = std::abs(weight(k)) > std::abs(weight(heaviest)) ? k : heaviest;
    float& moved = x[row * dim + heaviest];
    moved = static_cast<float>(moved + (boundary - sum()) / weight(heaviest));
  }
  return x;
}

std::vector<float> extreme_rows(std::int64_t rows, std::int64_t dim) {
  constexpr std::array kScales = {0.0, 1e-44, 1e-39, 1e-30, 1e-19, 1e-8, 1e3, 1e6, 3e9, 1e15, 1e20, 1e36};
  Random random(11);
  std::vector<float> x;
  for (std::int64_t row = 0; row < rows; ++row) {
    // Runs of one scale reach the paths that whole tiles take, and single rows those that one row takes.
    const std::int64_t pick = row < rows / 2 ? row / 50 % 12 : random.below(40);
    const double scale = pick < std::ssize(kScales) ? kScales[pick] : 1;
    for (std::int64_t k = 0; k < dim; ++k) x.push_back(static_cast<float>(scale * random.normal()));
  }
  return x;
}

}  // namespace flsh::test
