#include "cuda/project/on_each_path.hpp"

namespace flsh::test {
namespace {

TEST_P(CudaProjection, EveryFamilyEqualsTheDefinition) {
  const std::vector<float> x = Random(1).normals<float>(130L * 77);
  const Vectors batch(x.data(), 130, 77);
  for (const std::int64_t hashes : {97, 203}) {
    for (const Spec& spec : vector_specs(hashes)) {
      EXPECT_SAME_BITS(Hasher(spec, Device::cuda()).hash(batch), reference_codes(spec, batch))
          << to_json(spec);
    }
  }
}

TEST_P(CudaProjection, ShapesAroundEachLimitOfTheKernel) {
  for (const auto& [dim, hashes] : {std::pair{1, 1},
                                    {3, 7},
                                    {31, 32},
                                    {33, 33},
                                    {64, 256},
                                    {5, 257},
                                    {8, 1024},
                                    {2, 1025},
                                    {1030, 9},
                                    {16, 31},
                                    {63, 260},
                                    {65, 64},
                                    {128, 40},
                                    {129, 33},
                                    {192, 8},
                                    {193, 8},
                                    {4096, 36},
                                    {20, 9000}}) {
    const std::vector<float> x = Random(2).normals<float>(std::int64_t{83} * dim);
    expect_as_on_cpu(floor_spec("l2", 0.7, hashes), Vectors(x.data(), 83, dim));
    expect_as_on_cpu(sign_spec(hashes), Vectors(x.data(), 83, dim));
  }
}

TEST_P(CudaProjection, KeysOfAnySize) {
  std::vector<float> x = Random(3).normals<float>(21L * 10, 1000);
  x[45] = NAN;
  const Vectors batch(x.data(), 21, 10);
  for (const auto& [hashes, key_size] :
       {std::pair{97, 1}, {203, 7}, {256, 8}, {512, 64}, {630, 63}, {1040, 13}}) {
    expect_as_on_cpu(floor_spec("l2", 0.5, hashes, key_size), batch);
    expect_as_on_cpu(sign_spec(hashes, key_size), batch);
  }
  for (const auto& [hashes, key_size] : {std::pair{512, 256}, {600, 300}, {777, 777}}) {
    expect_as_on_cpu(floor_spec("l1", 0.5, hashes, key_size), batch);
  }
}

TEST_P(CudaProjection, SeedsUseAll64Bits) {
  const std::vector<float> x = Random(4).normals<float>(9L * 12);
  for (const std::uint64_t seed : {0ULL, 1ULL << 32, ~0ULL}) {
    Spec spec = floor_spec("l0.25", 1e6, 40, 4);
    spec.seed = seed;
    expect_as_on_cpu(spec, Vectors(x.data(), 9, 12));
  }
}

TEST_P(CudaProjection, WidthsThatFloat32CannotHold) {
  const std::vector<float> x = extreme_rows(40, 9);
  for (const double width : {1e-100, 1e-20, 1e25, 1e100}) {
    expect_as_on_cpu(floor_spec("l2", width, 40), Vectors(x.data(), 40, 9));
  }
}

TEST_P(CudaProjection, ManyTiles) {
  std::vector<float> x = Random(5).normals<float>(1100L * 4);
  x[4L * 700] = INFINITY;
  Spec spec = sign_spec(2048);
  expect_as_on_cpu(spec, Vectors(x.data(), 1100, 4));
  spec.center = 0.5;
  expect_as_on_cpu(spec, Vectors(x.data(), 1100, 4));
}

TEST_P(CudaProjection, EveryNumberOfRowsInTheLastTile) {
  const std::vector<float> x = Random(9).normals<float>(130L * 72);
  for (const Spec& spec : {floor_spec("l2", 0.1, 40), floor_spec("l2", 0.1, 40, 5), sign_spec(40)}) {
    const Hasher hasher(spec, Device::cuda());
    for (const std::int64_t dim : {24, 72}) {
      for (std::int64_t rows = 64; rows <= 129; ++rows) {
        const Vectors batch(x.data(), rows, dim);
        ASSERT_TRUE(is_same(compute(hasher, batch), on_cpu(spec, batch))) << rows << " x " << dim;
      }
    }
  }
}

/// Each block then takes several tiles, through both of its buffers. The rows' sizes differ, so that the
/// bounds or digits of another tile would give wrong codes.
TEST_P(CudaProjection, ManyTilesForEachBlock) {
  for (const std::int64_t dim : {32, 200}) {
    constexpr std::int64_t kRows = 2000;
    std::vector<float> x = Random(10).normals<float>(kRows * dim);
    for (std::int64_t i = 0; i < kRows * dim; ++i) x[i] *= static_cast<float>(1 << i / dim % 11);
    x[1700 * dim + 3] = NAN;
    for (const Spec& spec :
         {floor_spec("l2", 300, 100), floor_spec("l2", 300, 100, 10), sign_spec(100), sign_spec(300, 30)})
      expect_as_on_cpu(spec, Vectors(x.data(), kRows, dim));
  }
}

TEST_P(CudaProjection, OtherFamiliesOfSigns) {
  for (const std::int64_t dim : {40, 150}) {
    // Small whole numbers, whose sums under sparse weights are often exactly 0.
    std::vector<float> x = Random(11).normals<float>(70 * dim, 0.6);
    for (float& value : x) value = std::round(value);
    for (const char* family : {"super-bit", "sparse", "asymmetric"}) {
      Spec spec = sign_spec(90);
      spec.family = family;
      if (spec.family == "asymmetric") {
        spec.metric = "inner-product";
        spec.max_norm = 20;
      }
      expect_as_on_cpu(spec, Vectors(x.data(), 70, dim));
    }
    Spec mostly_zeros = sign_spec(90);
    mostly_zeros.family = "sparse";
    mostly_zeros.density = 0.01;
    expect_as_on_cpu(mostly_zeros, Vectors(x.data(), 70, dim));
  }
}

TEST_P(CudaProjection, EveryWayIn) {
  for (const std::int64_t dim : {64, 130}) {
    std::vector<float> x = Random(12).normals<float>(70 * dim);
    x[66 * dim] = INFINITY;
    for (const Spec& spec : {floor_spec("l2", 1, 70), floor_spec("l2", 1, 70, 7), sign_spec(300, 20)})
      expect_as_on_cpu_by_every_way(spec, Vectors(x.data(), 70, dim));
  }
}

TEST_P(CudaProjection, RowsAndOutputsThatAreNotAligned) {
  constexpr std::int64_t kRows = 70;
  const std::vector<float> x = Random(13).normals<float>(kRows * 70);
  Gpu gpu;
  const MutableArrayView resident = gpu.upload(ArrayView(x.data(), kRows, 70));
  for (const Spec& spec : {floor_spec("l2", 1, 64), floor_spec("l2", 1, 60, 12), sign_spec(256)}) {
    const Hasher hasher(spec, Device::cuda());
    const CodeLayout layout = hasher.code_layout();
    const auto inner_columns = [&](const void* data, Memory memory) {
      return Vectors(ArrayView(static_cast<const float*>(data) + 1, kRows, 64, memory).with_strides(70, 1));
    };
    // The codes go between two columns that must stay as they are.
    Matrix expected(layout.type, kRows, layout.columns + 2, 0xee);
    const MutableArrayView wide = gpu.upload(expected.view());
    const auto inner_codes = [&](MutableArrayView view) {
      view.data = static_cast<std::byte*>(view.data) + size_of(layout.type);
      view.columns = layout.columns;
      return view;
    };
    hasher.hash(inner_columns(resident.data, Memory::device), inner_codes(wide));
    Hasher(spec, Device::cpu(1)).hash(inner_columns(x.data(), Memory::host), inner_codes(expected.view()));
    EXPECT_SAME_BITS(download(wide), expected) << to_json(spec);
  }
}

TEST_P(CudaProjection, AGraphReplaysOnNewValues) {
  constexpr std::int64_t kRows = 70;
  constexpr std::int64_t kDim = 100;
  // Keys that warps share are cleared first, which each replay must do again.
  const Spec spec = floor_spec("l2", 2, 96, 12);
  const Hasher hasher(spec, Device::cuda());
  Gpu gpu;
  std::vector<float> x(kRows * kDim);
  const Vectors on_host(x.data(), kRows, kDim);
  const MutableArrayView values = gpu.upload(on_host.values());
  const DeviceOutcome there(gpu, {hasher, on_host, Product::codes});
  Workspace workspace = hasher.workspace(capacity_for(on_host));
  cudaStream_t stream = gpu.stream();
  const CapturedGraph graph(
      stream, [&] { hasher.hash_async(Vectors(values), there.out, there.status(), workspace, stream); });
  for (const double mean : {0.0, 1e3, 1e7}) {
    const std::vector<float> next = Random(14).normals<float>(kRows * kDim, 1, mean);
    std::copy(next.begin(), next.end(), x.begin());
    require(cudaMemcpyAsync(values.data, x.data(), x.size() * sizeof(float), cudaMemcpyHostToDevice, stream));
    graph.replay();
    EXPECT_TRUE(is_same(there.download(), on_cpu(spec, on_host))) << mean;
  }
}

TEST_P(CudaProjection, AWorkspaceServesShorterVectors) {
  const std::vector<float> x = Random(15).normals<float>(70L * 200);
  for (Spec spec : {floor_spec("l2", 1, 50), sign_spec(50)}) {
    spec.center = 0.25;
    const Hasher hasher(spec, Device::cuda());
    Workspace workspace = hasher.workspace({70, 70L * 200, 200});
    for (const std::int64_t dim : {3, 64, 66, 130}) {
      Gpu gpu;
      const Vectors batch(x.data(), 70, dim);
      const DeviceOutcome there(gpu, {hasher, batch, Product::codes});
      hasher.hash_async(gpu.upload(batch), there.out, there.status(), workspace, nullptr);
      require(cudaStreamSynchronize(nullptr));
      EXPECT_TRUE(is_same(there.download(), on_cpu(spec, batch))) << dim;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Paths, CudaProjection, testing::ValuesIn(cli::kProjectionPaths),
                         [](const auto& path) { return std::string(path.param); });

}  // namespace
}  // namespace flsh::test
