// Specs as JSON.

#include "flsh/flsh.hpp"
#include "fuzz/targets.hpp"

namespace flsh::fuzz {
namespace {

bool run_spec(std::string_view input) {
  Spec spec;
  try {
    spec = spec_from_json(input);
  } catch (const DataError&) {
    return false;
  }
  const std::string json = to_json(spec);
  const Spec again = spec_from_json(json);
  require(to_json(again) == json && fingerprint(again) == fingerprint(spec), "a spec reads back the same");
  require(code_layout(spec).columns > 0, "an item has codes");
  // Within the limits, a larger one may rightly take seconds.
  if (spec.hashes <= 64 && spec.dim <= 64) {
    const Hasher hasher(spec, Device::cpu(1));
    require_same(hasher.spec(), spec);
  }
  return true;
}

std::vector<std::string> spec_seeds() {
  std::vector<std::string> seeds;
  const auto add = [&](Spec spec, void (*change)(Spec&)) {
    spec.hashes = 4;
    change(spec);
    seeds.push_back(to_json(spec));
  };
  add(wasserstein(1.5), [](Spec& s) { s.dim = 4, s.width = 2, s.transform = Transform::log; });
  add(lp(0.5), [](Spec& s) { s.center = Center({1, 2}), s.key_size = 2, s.seed = UINT64_MAX; });
  add(lp(), [](Spec& s) { s.domain = {{0, 1}, {-2, 2}}, s.dim = 4; });
  add(lp(), [](Spec& s) { s.domain = {{0, 1}}, s.embedding = "chebyshev", s.tolerance = 1e-3; });
  add(lp(), [](Spec& s) { s.nodes = {0, 1}, s.node_weights = {1, 2}; });
  add(lp(), [](Spec& s) { s.metric = "sliced-w2", s.slices = 2; });
  add(lp(), [](Spec& s) { s.family = "clustering", s.hashes = 1, s.clusters = 2, s.centroids = {1, 2}; });
  add(cosine(), [](Spec& s) { s.family = "super-bit", s.block = 2; });
  add(cosine(), [](Spec& s) { s.family = "sparse", s.density = 0.5; });
  add(cosine(), [](Spec& s) { s.family = "cross-polytope"; });
  add(jaccard(), [](Spec& s) { s.shingle = "chars:5", s.permutation = "mod-prime"; });
  add(hamming(), [](Spec& s) { s.dim = 20; });
  add(inner_product(), [](Spec& s) { s.max_norm = 3; });
  add(kl(), [](Spec& s) { s.smoothing = 0.01; });
  return seeds;
}

}  // namespace

const Target kSpecs = {"specs", run_spec, spec_seeds};

}  // namespace flsh::fuzz
