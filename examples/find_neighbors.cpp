#include <cstdint>
#include <cstdio>
#include <flsh/flsh.hpp>
#include <vector>

int main() {
  // Three latencies for each of three hosts, and for a new one.
  const std::vector<double> hosts = {12, 15, 19, 11, 16, 19, 70, 95, 80};
  const std::vector<double> newcomer = {71, 81, 96};

  flsh::Index index = flsh::Index::build(flsh::wasserstein(2), flsh::Samples(hosts.data(), 3, 3));
  const flsh::Neighbors nearest = index.search(flsh::Samples(newcomer.data(), 1, 3), 2);
  const std::int64_t id = index.add(flsh::Samples(newcomer.data(), 1, 3));

  std::printf("host %ld is nearest to host %ld, at %g\n", static_cast<long>(id),
              static_cast<long>(nearest.ids[0]), nearest.distances[0]);
}
