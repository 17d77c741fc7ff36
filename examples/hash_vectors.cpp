#include <cmath>
#include <cstdio>
#include <flsh/flsh.hpp>
#include <vector>

int main() {
  const std::vector<float> vectors = {1, 2, 3, 1, NAN, 3, 2, 4, 6};
  flsh::Spec spec = flsh::cosine();
  spec.hashes = 64;
  spec.key_size = 32;  // two table keys an item
  const flsh::Hasher hasher(spec, flsh::Device::cpu(2));

  // Into the caller's memory, with a status a row instead of an exception.
  std::vector<std::uint64_t> keys(6);
  std::vector<flsh::RowStatus> status(3);
  hasher.hash(flsh::Vectors(vectors.data(), 3, 3), {keys.data(), 3, 2}, flsh::Status{status.data()});

  for (std::size_t row = 0; row < 3; ++row) {
    std::printf("%08llx: %s\n", static_cast<unsigned long long>(keys[2 * row]), flsh::describe(status[row]));
  }
}
