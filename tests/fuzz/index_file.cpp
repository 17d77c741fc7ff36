// The index file. An input is a file up to the end of its manifest. Its sizes and checksums are made right,
// as a forger would make them, since else they would turn nearly every input away.

#include <xxhash.h>

#include <cstring>

#include "flsh/flsh.hpp"
#include "fuzz/targets.hpp"

namespace flsh::fuzz {
namespace {

constexpr std::size_t kBlockSize = 4096;
enum HeaderField : std::uint8_t { file_size = 16, manifest_offset = 24, manifest_size = 32, header_end = 40 };

std::uint64_t header_field(std::string_view file, HeaderField field) {
  std::uint64_t number = 0;
  std::memcpy(&number, file.data() + field, sizeof number);
  return number;
}

std::string sealed(std::string_view input) {
  std::string file(input);
  if (file.size() < header_end) return file;
  const auto put = [&](std::size_t at, std::uint64_t number) {
    std::memcpy(&file[at], &number, sizeof number);
  };
  const std::size_t blocks = (input.size() + kBlockSize - 1) / kBlockSize;
  file.resize(blocks * (kBlockSize + 8));
  put(file_size, file.size());
  put(manifest_size, input.size() - header_field(file, manifest_offset));
  for (std::size_t block = 0; block < blocks; ++block)
    put(blocks * kBlockSize + 8 * block, XXH3_64bits(&file[block * kBlockSize], kBlockSize) + block);
  return file;
}

void use_index(Index index) {
  index.verify();
  require(index.info().items == index.size(), "an index knows its size");
  std::vector<std::int64_t> ids;
  for (std::int64_t id = 0; id < std::min<std::int64_t>(index.next_id(), 64) && ids.size() < 2; ++id) {
    if (index.contains(id)) ids.push_back(id);
  }
  for (const bool exact : {false, true}) {
    for (const std::int64_t id : index.search_by_id(ids, 3, {.exact = exact}).ids)
      require(id >= 0 && id < index.next_id(), "a neighbour has an id of the index");
  }
  index.search_within_by_id(ids, 1);
  index.remove(ids);
  index.write([](std::string_view) {});
}

bool run_index(std::string_view input) {
  try {
    use_index(Index::from_bytes(sealed(input), Device::cpu(1)));
    return true;
  } catch (const Error&) {
    return false;
  }
}

std::vector<std::string> index_seeds() {
  constexpr std::int64_t kItems = 6;
  // The last item repeats the first.
  const std::vector<double> numbers = {1, 2, 3, 5, 2, 9, 4, 7, 6, 8, 1, 2};
  const std::vector<std::int64_t> tokens(numbers.begin(), numbers.end());
  const std::vector<std::uint8_t> bytes(numbers.begin(), numbers.end());
  const std::vector<std::int64_t> offsets = {0, 2, 3, 6, 8, 10, 12};
  const std::vector<double> edges = {0, 1, 3};
  const ArrayView rows(numbers.data(), kItems, 2);

  std::vector<std::string> seeds;
  const auto add = [&](Spec spec, const Batch& batch, Method method) {
    if (spec.metric.kind() == Metric::Kind::wasserstein) spec.dim = 4;
    IndexOptions options;
    options.method = method;
    options.k = 2;
    if (method == Method::forest || method == Method::tables) options.tables = options.key_size = 2;
    Index index = Index::build(spec, batch, options, Device::cpu(1));
    index.add(batch.slice(1, 1));
    index.remove({2});
    index.attach("name", "text");
    std::string file;
    index.write([&](std::string_view piece) { file += piece; });
    seeds.push_back(file.substr(0, header_field(file, manifest_offset) + header_field(file, manifest_size)));
  };
  for (const Method method : {Method::forest, Method::tables, Method::hamming, Method::scan})
    add(lp(), Vectors(rows), method);
  add(cosine(), Vectors(rows), Method::tables);
  add(wasserstein(1), Samples(numbers, offsets).with_weights(numbers), Method::scan);
  add(wasserstein(), Histograms(rows, edges), Method::forest);
  add(wasserstein(), Parameters(Model::normal, rows), Method::scan);
  for (const Method method : {Method::forest, Method::tables, Method::scan}) {
    add(jaccard(), Sets(tokens, offsets), method);
    add(inner_product(), Vectors(rows), method);
  }
  add(hamming(), Bits(bytes.data(), kItems, 2), Method::tables);
  add(kl(), Vectors(rows), Method::scan);
  for (Spec spec : {cosine(), lp()}) {
    spec.family = spec.metric == cosine().metric ? "cross-polytope" : "clustering";
    if (spec.family == "clustering") spec.clusters = 2;
    add(spec, Vectors(rows), Method::tables);
  }
  return seeds;
}

}  // namespace

const Target kIndexFile = {"index-file", run_index, index_seeds};

}  // namespace flsh::fuzz
