#include <cstdio>
#include <flsh/flsh.hpp>
#include <vector>

int main() {
  // Latencies of three hosts, one after another. The first two are alike.
  const std::vector<double> values = {21, 19, 20, 25, 20, 22, 19, 24, 21, 20, 95, 19, 80};
  const std::vector<std::int64_t> offsets = {0, 4, 9, 13};
  const flsh::Samples hosts(values, offsets);

  flsh::Spec spec = flsh::wasserstein(2);
  spec.width = 10;  // or: spec = flsh::fit(spec, hosts)
  const flsh::Hasher hasher(spec);
  const flsh::Codes codes = hasher.hash(hosts);

  for (const int other : {1, 2}) {
    const double distance = flsh::distance(spec, hosts, 0, hosts, other);
    std::printf("W2 %.2f: %.0f%% of codes agree, theory says %.0f%%\n", distance,
                100 * flsh::agreement(codes, 0, codes, other),
                100 * flsh::collision_probability(spec.metric, distance, spec.width));
  }
}
