#include <algorithm>
#include <string>

#include "cuda/support.hpp"

namespace flsh::test {
namespace {

std::string file_of(const Index& index) {
  std::string bytes;
  index.write([&](std::string_view piece) { bytes.append(piece); });
  return bytes;
}

/// With the effort given, so that the simulator is spared the tuning's many searches.
IndexOptions few_codes(Method method) {
  IndexOptions options;
  options.method = method;
  (method == Method::tables ? options.probes : options.candidates) = 25;
  if (method != Method::hamming) options.tables = 2;
  return options;
}

TEST(CudaIndex, IsTheCpusByteForByte) {
  const Ragged<float> ragged(std::vector<std::int64_t>(70, 9));
  const std::vector<float> x = Random(1).normals<float>(std::int64_t{70} * 5);
  Spec distributions = wasserstein(2);
  distributions.dim = 8;
  for (const Method method : {Method::forest, Method::tables, Method::hamming}) {
    for (const auto& [spec, batch] :
         {std::pair<Spec, Batch>(distributions, ragged.plain()), {sign_spec(64), Vectors(x.data(), 70, 5)}}) {
      Index on_gpu = Index::build(spec, batch.slice(0, 60), few_codes(method), Device::cuda());
      Index on_cpu = Index::build(spec, batch.slice(0, 60), few_codes(method), Device::cpu());
      on_gpu.add(batch.slice(60, 10));
      on_cpu.add(batch.slice(60, 10));
      EXPECT_EQ(on_gpu.device().name(), "cuda:0");
      EXPECT_TRUE(file_of(on_gpu) == file_of(on_cpu)) << method_name(method);
      EXPECT_EQ(on_gpu.search(batch, 10).ids, on_cpu.search(batch, 10).ids);
    }
  }
}

TEST(CudaIndex, IsTheCpusWithEachOtherFamily) {
  std::vector<float> x = Random(5).normals<float>(std::int64_t{300} * 4);
  // Norms this alike make one band, which is large enough to be hashed.
  for (float& value : x) value = 5 + 0.1F * value;
  std::vector<std::int32_t> tokens(x.size());
  std::ranges::transform(x, tokens.begin(),
                         [](float value) { return static_cast<std::int32_t>(99 * value); });
  const std::vector<std::uint8_t> bytes(tokens.begin(), tokens.end());
  const auto with_family = [](Spec spec, const char* family) {
    spec.family = family;
    return spec;
  };
  const Vectors vectors(x.data(), 300, 4);
  const std::pair<Spec, Batch> cases[] = {{jaccard(), Sets(tokens.data(), 60, 4)},
                                          {hamming(), Bits(bytes.data(), 60, 4)},
                                          {inner_product(), vectors},
                                          {kl(), vectors},
                                          {with_family(cosine(), "cross-polytope"), vectors.slice(0, 60)},
                                          {with_family(lp(2), "clustering"), vectors.slice(0, 60)}};
  IndexOptions options = few_codes(Method::tables);
  options.key_size = 2;
  for (const auto& [spec, batch] : cases) {
    const Index on_gpu = Index::build(spec, batch, options, Device::cuda());
    const Index on_cpu = Index::build(spec, batch, options, Device::cpu());
    EXPECT_TRUE(file_of(on_gpu) == file_of(on_cpu)) << on_cpu.spec().family;
    EXPECT_EQ(on_gpu.search(batch.slice(0, 9), 5).ids, on_cpu.search(batch.slice(0, 9), 5).ids);
  }
}

TEST(CudaIndex, SortsMoreKeysThanOneTileHoldsAndKeepsEqualOnesInOrder) {
  const std::vector<float> x = Random(2).normals<float>(std::int64_t{7000} * 2);
  const Vectors batch(x.data(), 7000, 2);
  IndexOptions options = few_codes(Method::tables);
  options.tables = 1;
  const Index on_gpu = Index::build(floor_spec("l2", 0.3, 2, 2), batch, options, Device::cuda());
  EXPECT_GT(on_gpu.info().largest_bucket, 20);
  EXPECT_TRUE(file_of(on_gpu) ==
              file_of(Index::build(floor_spec("l2", 0.3, 2, 2), batch, options, Device::cpu())));
}

TEST(CudaIndex, RanksCodesWithManyTiesAsTheCpuDoes) {
  // In a plane, 64 signs take only 128 patterns. With k at the number of candidates, each one shows.
  const std::vector<float> x = Random(3).normals<float>(std::int64_t{1501} * 2);
  const Vectors batch(x.data(), 1501, 2);
  IndexOptions options = few_codes(Method::hamming);
  options.k = options.candidates = 40;
  const std::string file = file_of(Index::build(sign_spec(64), batch, options, Device::cpu()));
  const Index on_gpu = Index::from_bytes(file, Device::cuda());
  const Index on_cpu = Index::from_bytes(file, Device::cpu());
  for (const std::int64_t k : {40, 700, 1501}) {
    EXPECT_EQ(on_gpu.search(batch.slice(0, 9), k).ids, on_cpu.search(batch.slice(0, 9), k).ids) << k;
  }
  EXPECT_NE(on_cpu.search(batch.slice(0, 9), 40).ids,
            on_cpu.search(batch.slice(0, 9), 40, {.exact = true}).ids);
}

TEST(CudaIndex, AFailedCallIsAnErrorAndLeavesTheIndex) {
  NEEDS_SIMULATOR();
  const std::vector<float> x = Random(4).normals<float>(std::int64_t{24} * 3);
  const Vectors batch(x.data(), 24, 3);
  for (const Method method : {Method::forest, Method::hamming}) {
    const Index built = Index::build(sign_spec(64), batch.slice(0, 20), few_codes(method), Device::cuda());
    const std::string before = file_of(built);
    int errors = 0;
    for (std::uint64_t call = 1; call == 1 || gpusim::failure_fired(); ++call) {
      Index index = built;
      gpusim::fail_call(call);
      try {
        index.add(batch.slice(20, 4));
        EXPECT_EQ(index.search(batch.slice(22, 1), 1).ids.at(0), 22) << "call " << call;
      } catch (const DeviceError&) {
        ++errors;
        EXPECT_TRUE(index.size() == 24 || file_of(index) == before) << "call " << call;
      }
      gpusim::fail_call(0);
    }
    EXPECT_GT(errors, 20);
  }
}

}  // namespace
}  // namespace flsh::test
