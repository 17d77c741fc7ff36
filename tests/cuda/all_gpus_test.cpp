#include "cuda/support.hpp"

namespace flsh::test {
namespace {

class CudaTwoGpus : public testing::Test {
  void SetUp() override {
    int count = 0;
    require(cudaGetDeviceCount(&count));
    if (count < 2) GTEST_SKIP() << "there is only one GPU";
  }

  void TearDown() override { require(cudaSetDevice(0)); }
};

int current_gpu() {
  int gpu = -1;
  require(cudaGetDevice(&gpu));
  return gpu;
}

TEST_F(CudaTwoGpus, AHostBatchIsSharedByRows) {
  const Spec spec = floor_spec("w2", 2, 97);
  const Hasher hasher(spec, Device::all_cuda());
  EXPECT_EQ(hasher.device().name(), "cuda:all");
  const Ragged<float> ragged({900, 5, 31, 600, 0, 77, 0, 129});
  const std::vector<std::int64_t> bad_offsets = {9, 20, INT64_MAX, -3, 40, 50, 2};
  for (const Batch& batch :
       {Batch(ragged.weighted()), ragged.plain().slice(0, 1), ragged.plain().slice(0, 0),
        Batch(Samples(ragged.values.data(), 11, 40)), Batch(Samples(ragged.values, bad_offsets))}) {
    EXPECT_TRUE(is_same(compute(hasher, batch), on_cpu(spec, batch)));
  }
  EXPECT_ERROR(hasher.hash(ragged.plain()), RowError, "row 4");
  EXPECT_ERROR(hasher.workspace({1, 1}), UsageError, "Device::cuda(N)");
}

TEST_F(CudaTwoGpus, EachTakesItsShare) {
  NEEDS_SIMULATOR();
  const std::vector<float> x = Random(1).normals<float>(40);
  const Hasher hasher(sign_spec(8), Device::all_cuda());
  const auto free_bytes = [](int gpu) {
    std::size_t free = 0;
    std::size_t total = 0;
    require(cudaSetDevice(gpu));
    require(cudaMemGetInfo(&free, &total));
    return free;
  };
  const std::size_t before = free_bytes(0);
  hasher.hash(Vectors(x.data(), 8, 5));
  EXPECT_LT(free_bytes(0), before - (4 << 20));
  EXPECT_EQ(free_bytes(1), free_bytes(0));
}

TEST_F(CudaTwoGpus, DeviceMemoryIsHashedOnItsOwnGpu) {
  const std::vector<float> x = Random(2).normals<float>(40);
  const Vectors batch(x.data(), 8, 5);
  const Spec spec = floor_spec("l1", 2, 40);
  require(cudaSetDevice(1));
  Gpu second;
  const Batch resident = second.upload(batch);
  require(cudaSetDevice(0));
  for (const Device& device : {Device::cuda(1), Device::all_cuda()}) {
    EXPECT_SAME_BITS(Hasher(spec, device).hash(resident), reference_codes(spec, batch));
    EXPECT_EQ(current_gpu(), 0);
  }
  EXPECT_ERROR(Hasher(spec, Device::cuda(0)).hash(resident), UsageError, "Device::cuda(1)");
}

TEST_F(CudaTwoGpus, AnAsynchronousCallLeavesTheCurrentGpuAlone) {
  const Ragged<float> ragged({5, 300, 2100});
  const Hasher hasher(floor_spec("w2", 2, 8), Device::cuda(1));
  require(cudaSetDevice(1));
  Gpu second;
  cudaStream_t stream = second.stream();
  const Batch batch = second.upload(ragged.plain());
  const DeviceOutcome outcome(second, {hasher, batch, Product::codes});
  require(cudaSetDevice(0));
  Workspace workspace = hasher.workspace(capacity_for(batch));
  hasher.hash_async(batch, outcome.out, outcome.status(), workspace, stream);
  EXPECT_EQ(current_gpu(), 0);
  require(cudaStreamSynchronize(stream));
  EXPECT_TRUE(is_same(outcome.download(), on_cpu(hasher.spec(), ragged.plain())));
}

}  // namespace
}  // namespace flsh::test
