// The three experiments of Shand and Becker, "Locality-sensitive hashing in function spaces" (2020): how
// often the codes of two functions agree, against what theory gives for their true distance.
//
//   experiments [DEVICE [FOLDER]]    DEVICE is auto, cpu or cuda; the figures go into FOLDER

#include <cmath>
#include <cstdio>
#include <exception>
#include <flsh/flsh.hpp>
#include <random>
#include <string>
#include <vector>

#include "experiments_figure.hpp"

namespace {

constexpr std::int64_t kPairs = 200;
constexpr double kPi = 3.141592653589793;

/// Items 2i and 2i + 1 make pair i. Their distances come from closed forms, not from the library.
struct Experiment {
  std::string name;
  std::string title;
  flsh::Spec spec;
  std::vector<std::string> embeddings;
  flsh::Model model;
  std::vector<double> parameters = {};
  std::vector<double> distances = {};
};

/// The standard's distributions differ between libraries; its engines do not.
double uniform(std::mt19937_64& engine) { return std::ldexp(static_cast<double>(engine() >> 11), -53); }

/// Pairs of sin(2 pi x + phase) on [0, 1].
Experiment sinusoids(const std::string& name, const std::string& title, flsh::Spec spec) {
  spec.domain = {{0, 1}};
  Experiment experiment{name, title, spec, {"chebyshev", "sobol", "random"}, flsh::Model::sinusoid};
  std::mt19937_64 engine(1);
  for (std::int64_t pair = 0; pair < kPairs; ++pair) {
    const double first = 2 * kPi * uniform(engine);
    const double second = 2 * kPi * uniform(engine);
    experiment.parameters.insert(experiment.parameters.end(), {1, 1, first, 1, 1, second});
    const double cosine_distance = 1 - std::cos(first - second);
    experiment.distances.push_back(spec.metric == "cosine" ? cosine_distance : std::sqrt(cosine_distance));
  }
  return experiment;
}

/// Pairs of normals, with means uniform on [-1, 1] and variances on [0, 1].
Experiment normals(const std::string& name, const std::string& title, const flsh::Spec& spec) {
  Experiment experiment{name, title, spec, {"chebyshev", "sobol", "random", "cells"}, flsh::Model::normal};
  std::mt19937_64 engine(1);
  for (std::int64_t pair = 0; pair < kPairs; ++pair) {
    const std::vector<double> two = {2 * uniform(engine) - 1, std::sqrt(uniform(engine)),
                                     2 * uniform(engine) - 1, std::sqrt(uniform(engine))};
    experiment.parameters.insert(experiment.parameters.end(), two.begin(), two.end());
    experiment.distances.push_back(std::hypot(two[0] - two[2], two[1] - two[3]));
  }
  return experiment;
}

flsh::Spec with_unit_width(flsh::Spec spec) {
  spec.width = 1;
  return spec;
}

figure::Panel run(const Experiment& experiment, const std::string& embedding, const flsh::Device& device) {
  flsh::Spec spec = experiment.spec;
  spec.embedding = embedding;
  spec.dim = 64;
  spec.hashes = 1024;
  const auto columns = static_cast<std::int64_t>(experiment.parameters.size()) / (2 * kPairs);
  const flsh::Parameters items(experiment.model, {experiment.parameters.data(), 2 * kPairs, columns});
  const flsh::Codes codes = flsh::Hasher(spec, device).hash(items);

  figure::Panel panel{embedding};
  double squared_gap = 0;
  double variance = 0;
  for (std::int64_t pair = 0; pair < kPairs; ++pair) {
    const double theory = flsh::collision_probability(spec.metric, experiment.distances[pair], spec.width);
    const double observed = flsh::agreement(codes, 2 * pair, codes, 2 * pair + 1);
    panel.dots.push_back({theory, observed});
    squared_gap += (observed - theory) * (observed - theory);
    variance += theory * (1 - theory) / static_cast<double>(spec.hashes);
  }
  panel.rms_gap = std::sqrt(squared_gap / kPairs);
  std::printf("%-10s  %-9s  %7.4f  %7.4f\n", experiment.name.c_str(), embedding.c_str(), panel.rms_gap,
              std::sqrt(variance / kPairs));
  return panel;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc > 3) throw flsh::UsageError("usage: experiments [DEVICE [FOLDER]]");
  const flsh::Device device = flsh::Device::parse(argc > 1 ? argv[1] : "auto");
  std::puts("experiment  embedding  RMS gap    noise");
  for (const Experiment& experiment :
       {sinusoids("cosine", "Sinusoids under cosine", flsh::cosine()),
        sinusoids("l2", "Sinusoids under L², width 1", with_unit_width(flsh::lp(2))),
        normals("w2", "Normals under W₂, width 1", with_unit_width(flsh::wasserstein(2)))}) {
    std::vector<figure::Panel> panels;
    for (const std::string& embedding : experiment.embeddings)
      panels.push_back(run(experiment, embedding, device));
    if (argc > 2)
      figure::write(std::string(argv[2]) + "/" + experiment.name + ".svg", experiment.title, panels);
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "experiments: %s\n", error.what());
  return 1;
}
