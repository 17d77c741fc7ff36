#include <random>
#include <vector>

#include "cli/trial/hard_cases.hpp"
#include "flsh/index.hpp"

namespace flsh::cli {
namespace {

std::string find_fault_among(std::int64_t items, std::int64_t queries, Method method, const Device& device) {
  constexpr std::int64_t kCoordinates = 4;
  std::mt19937 random(1);
  std::vector<float> values(items * kCoordinates);
  for (float& value : values) value = static_cast<float>(random() % 4096);
  const Vectors batch(values.data(), items, kCoordinates);
  Spec spec = lp(2);
  spec.hashes = 64;
  IndexOptions options;
  options.method = method;
  options.candidates = options.k;
  options.tables = method == Method::forest ? 2 : 0;

  const auto outcome = [&](const Device& where) {
    const Index index = Index::build(spec, batch, options, where);
    std::string file;
    index.write([&](std::string_view bytes) { file.append(bytes); });
    return std::pair(file, index.search(batch.slice(0, queries), options.k).ids);
  };
  const auto found = outcome(device);
  for (std::int64_t query = 0; query < queries; ++query) {
    if (found.second.at(query * options.k) != query) return "an item is not its own nearest";
  }
  return found == outcome(Device::cpu(1)) ? "" : "the index or its answers differ from the CPU's";
}

}  // namespace

std::string find_search_fault(Method method, const Device& device) {
  const std::string fault = find_fault_among(300, 20, method, device);
  // A GPU has other kernels for ranking many codes for few queries.
  return fault.empty() && method == Method::hamming ? find_fault_among(2500, 2, method, device) : fault;
}

}  // namespace flsh::cli
