// One distribution in four forms, and functions given as code.
#include <cmath>
#include <cstdio>
#include <flsh/flsh.hpp>
#include <vector>

void compare_forms() {
  flsh::Spec spec = flsh::wasserstein(2);
  spec.width = 2;
  const flsh::Hasher hasher(spec);

  // The uniform distribution from 10 to 20, three times over.
  const std::vector<double> masses = {3, 7}, edges = {10, 13, 20};
  const std::vector<double> values = {20, 10, 15}, levels = {1, 0, 0.5};
  const std::vector<double> ends = {10, 20};
  const flsh::Codes histogram = hasher.hash(flsh::Histograms({masses.data(), 1, 2}, edges));
  const flsh::Codes table = hasher.hash(flsh::Quantiles({values.data(), 1, 3}, levels));
  const flsh::Codes model = hasher.hash(flsh::Parameters(flsh::Model::uniform, {ends.data(), 1, 2}));

  std::vector<double> draws(1000);
  for (int i = 0; i < 1000; ++i) draws[i] = 10 + (i * 617 % 1000 + 0.5) / 100;
  const flsh::Codes samples = hasher.hash(flsh::Samples(draws.data(), 1, 1000));
  for (const flsh::Codes* other : {&histogram, &table, &model}) {
    std::printf("%.0f%% ", 100 * flsh::agreement(samples, 0, *other, 0));
  }
  std::printf("of the samples' codes are shared\n");
}

void compare_waves() {
  flsh::Spec spec = flsh::lp(2);
  spec.domain = {{0, 1}};
  spec.embedding = "chebyshev";
  spec.width = 1;
  const flsh::Hasher hasher(spec);
  const flsh::Codes codes = flsh::hash_functions(hasher, 100, [](std::int64_t item, double x) {
    return std::sin(6.283185307179586 * x + 0.01 * static_cast<double>(item));
  });

  const double distance = std::sqrt(1 - std::cos(0.5));
  std::printf("waves 0 and 50 share %.0f%%, where theory gives %.0f%%\n",
              100 * flsh::agreement(codes, 0, codes, 50),
              100 * flsh::collision_probability(spec.metric, distance, spec.width));
}

int main() {
  compare_forms();
  compare_waves();
}
