#include <cstring>

#include "cuda/support.hpp"

namespace flsh::test {
namespace {

/// A GPU of 6 MiB, two thirds of which cuBLAS's workspace takes.
class CudaSmallDevice : public testing::Test {
 protected:
  static constexpr std::int64_t kMemory = 6 << 20;

  void SetUp() override {
    NEEDS_SIMULATOR();
    memory_before_ = gpusim::set_device_memory(kMemory);
  }

  void TearDown() override {
    if (gpusim::present()) gpusim::set_device_memory(memory_before_);
  }

 private:
  std::uint64_t memory_before_ = 0;
};

TEST_F(CudaSmallDevice, VectorsOfTenTimesItsMemory) {
  constexpr std::int64_t kDim = 512;
  constexpr std::int64_t kRows = 10 * kMemory / (kDim * 8);
  std::vector<double> x = Random(1).normals<double>(kRows * kDim);
  x[(kRows - 2) * kDim] = NAN;
  const Vectors batch(x.data(), kRows, kDim);
  const Hasher hasher(floor_spec("l2", 40, 8), Device::cuda());
  EXPECT_TRUE(is_same(compute(hasher, batch), on_cpu(hasher.spec(), batch)));
}

TEST_F(CudaSmallDevice, RaggedSamplesInManyChunks) {
  std::vector<std::int64_t> sizes(1500);
  Random random(2);
  for (int i = 0; i < 1500; ++i) sizes[i] = i % 100 == 50 ? 2049 + random.below(3000) : 1 + random.below(100);
  sizes[1234] = 0;
  const Ragged<double> ragged(sizes);
  const Hasher hasher(floor_spec("w2", 2, 256), Device::cuda());
  EXPECT_TRUE(is_same(compute(hasher, ragged.weighted()), on_cpu(hasher.spec(), ragged.weighted())));
  EXPECT_ERROR(hasher.hash(ragged.plain()), RowError, "row 1234");
}

TEST_F(CudaSmallDevice, ResidentLongRowsWhoseSortDoesNotFitAtOnce) {
  const Ragged<float> ragged(std::vector<std::int64_t>(40, 3000));
  const Hasher hasher(wasserstein(1), Device::cuda());
  const Outcome expected = on_cpu(hasher.spec(), ragged.weighted(), Product::embeddings);
  Gpu gpu;
  const Batch batch = gpu.upload(ragged.weighted());
  const auto as_matrix = [](const ArrayView& list) {
    return ArrayView(static_cast<const float*>(list.data), 40, 3000, Memory::device);
  };
  gpusim::reset_peak();
  EXPECT_TRUE(is_same(compute(hasher, batch, Product::embeddings), expected));
  const Samples dense = Samples(as_matrix(batch.values())).with_weights(as_matrix(batch.weights()));
  EXPECT_TRUE(is_same(compute(hasher, dense, Product::embeddings), expected));
  EXPECT_LT(gpusim::counts().peak_device_bytes, 40 * 3000 * 32);
}

TEST_F(CudaSmallDevice, AnItemTooLargeForItIsAnErrorAndTheHasherLivesOn) {
  const std::vector<float> x(kMemory / 4, 1);
  const Hasher hasher(floor_spec("w2", 2, 8), Device::cuda());
  EXPECT_THAT([&] { hasher.hash(Samples(x.data(), 1, std::ssize(x))); },
              testing::Throws<DeviceError>(
                  testing::Property(&DeviceError::cause, DeviceError::Cause::out_of_memory)));
  EXPECT_ERROR(hasher.workspace({1000, 100'000'000}), DeviceError, "smaller capacity");
  const Samples small(x.data(), 2, 9);
  EXPECT_TRUE(is_same(compute(hasher, small), on_cpu(hasher.spec(), small)));
}

TEST(CudaSession, PinnedMemoryIsReadAndWrittenAfterTheCallersStream) {
  const std::vector<float> x = Random(3).normals<float>(30L * 16);
  const Spec spec = floor_spec("l2", 1, 40);
  const Hasher hasher(spec, Device::cuda());
  Gpu gpu;
  cudaStream_t stream = gpu.stream();
  auto* values = static_cast<float*>(gpu.allocate_pinned(std::int64_t{30} * 16 * 4));
  auto* codes = static_cast<std::int32_t*>(gpu.allocate_pinned(std::int64_t{30} * 40 * 4));
  require(cudaMemcpyAsync(values, gpu.upload(x).data, x.size() * 4, cudaMemcpyDeviceToHost, stream));
  hasher.hash(Vectors(values, 30, 16), MutableArrayView(codes, 30, 40), stream);
  const Matrix expected = reference_codes(spec, Vectors(x.data(), 30, 16));
  EXPECT_EQ(std::memcmp(codes, expected.bytes.data(), expected.bytes.size()), 0);
}

TEST(CudaSession, DeviceMemoryIsReadAfterTheCallersStream) {
  const std::vector<float> x = Random(4).normals<float>(30L * 16);
  const Hasher hasher(sign_spec(40), Device::cuda());
  Gpu gpu;
  cudaStream_t stream = gpu.stream();
  auto* values = static_cast<float*>(gpu.allocate(std::int64_t{30} * 16 * 4));
  require(cudaMemcpyAsync(values, gpu.upload(x).data, x.size() * 4, cudaMemcpyDeviceToDevice, stream));
  EXPECT_SAME_BITS(hasher.hash(Vectors(values, 30, 16, Memory::device), stream),
                   reference_codes(hasher.spec(), Vectors(x.data(), 30, 16)));
}

TEST(CudaSession, ManagedMemoryServesAsEither) {
  const std::vector<float> x = Random(5).normals<float>(30L * 16);
  void* memory = nullptr;
  require(cudaMallocManaged(&memory, x.size() * 4));
  std::memcpy(memory, x.data(), x.size() * 4);
  const Hasher hasher(sign_spec(40), Device::cuda());
  for (const Memory claimed : {Memory::host, Memory::device}) {
    EXPECT_SAME_BITS(hasher.hash(Vectors(static_cast<float*>(memory), 30, 16, claimed)),
                     reference_codes(hasher.spec(), Vectors(x.data(), 30, 16)));
  }
  require(cudaFree(memory));
}

TEST(CudaSession, GapsInTheOutputAreLeftAlone) {
  const std::vector<float> x = Random(6).normals<float>(9L * 16);
  const Vectors batch(x.data(), 9, 16);
  for (const Spec& spec : {sign_spec(97), floor_spec("l2", 1, 33), floor_spec("l2", 1, 33, 3)}) {
    const Hasher hasher(spec, Device::cuda());
    const CodeLayout layout = hasher.code_layout();
    const auto narrowed = [&](MutableArrayView view) {
      view.columns = layout.columns;
      return view;
    };
    Matrix expected(layout.type, 9, layout.columns + 2, 0xee);
    Matrix found = expected;
    Gpu gpu;
    const MutableArrayView there = gpu.upload(found.view());
    Hasher(spec, Device::cpu()).hash(batch, narrowed(expected.view()));
    hasher.hash(batch, narrowed(found.view()));
    hasher.hash(batch, narrowed(there));
    EXPECT_SAME_BITS(found, expected);
    EXPECT_SAME_BITS(download(there), expected);
  }
}

TEST(CudaSession, AnEmptyBatch) {
  expect_as_on_cpu(sign_spec(8), Vectors(static_cast<float*>(nullptr), 0, 5));
}

TEST(CudaSession, ASecondCallAllocatesNothing) {
  NEEDS_SIMULATOR();
  const Ragged<float> ragged({5, 300});
  const Hasher hasher(floor_spec("w2", 1, 8), Device::cuda());
  hasher.hash(ragged.plain());
  const std::uint64_t before = gpusim::counts().allocations_made;
  hasher.hash(ragged.plain());
  EXPECT_EQ(gpusim::counts().allocations_made, before);
}

TEST(CudaSession, AWrongClaimAboutAPointerIsRefused) {
  std::vector<float> x(20, 1);
  const Hasher hasher(sign_spec(8), Device::cuda());
  Gpu gpu;
  const auto* there = static_cast<const float*>(gpu.upload(x).data);
  EXPECT_ERROR(hasher.hash(Vectors(x.data(), 4, 5, Memory::device)), UsageError, "values is to host memory");
  EXPECT_ERROR(hasher.hash(Vectors(there, 4, 5)), UsageError, "use Memory::device");
  EXPECT_ERROR(
      hasher.embed(Vectors(there, 4, 5, Memory::device), MutableArrayView(x.data(), 4, 5, Memory::device)),
      UsageError, "output is to host memory");
  std::int64_t bad_rows = 0;
  EXPECT_ERROR(hasher.embed(Vectors(x.data(), 4, 5), gpu.upload(ArrayView(x.data(), 4, 5)),
                            Status{nullptr, &bad_rows}),
               UsageError, "count of bad rows is to host memory");
}

}  // namespace
}  // namespace flsh::test
