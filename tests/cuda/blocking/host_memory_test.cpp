// How a blocking call treats host memory: who copies it, in how many chunks, and when it stays on the CPU.
#include <sys/wait.h>
#include <unistd.h>

#include <filesystem>

#include "cuda/support.hpp"
#include "support/families.hpp"

namespace flsh::test {
namespace {

/// Rows of bits: they cost a copy their every byte, and a kernel next to nothing.
struct WideBits {
  static constexpr std::int64_t kBytes = 4099;

  explicit WideBits(std::int64_t count) : rows(count), bytes(count * kBytes) {
    Random random(1);
    for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random.below(256));
  }

  Bits batch() const { return Bits(ArrayView(bytes.data(), rows, kBytes)); }

  Spec spec = family_spec("hamming", "bit-sampling", 64);
  std::int64_t rows;
  std::vector<std::uint8_t> bytes;
};

std::uint64_t launches_to_hash(const Hasher& hasher, const Batch& batch) {
  // The first call also draws the family's tables.
  EXPECT_TRUE(is_same(compute(hasher, batch), on_cpu(hasher.spec(), batch)));
  const std::uint64_t before = gpusim::counts().launches;
  compute(hasher, batch);
  return gpusim::counts().launches - before;
}

TEST(CudaHostMemory, ThreadsCopyAnyStridesInAndOut) {
  // Several pieces for the threads each way, which begin and end within rows.
  constexpr std::int64_t kRows = 150;
  constexpr std::int64_t kDim = 1001;
  const std::vector<float> x = Random(1).normals<float>(2 * kRows * kDim);
  const Hasher hasher(cosine(), Device::parse("cuda", 3));
  const ArrayView packed(x.data(), kRows, kDim);
  const ArrayView from_the_end(&x.back(), kRows, kDim);
  for (const ArrayView& values : {packed, packed.with_strides(kDim + 5, 1), packed.with_strides(1, kRows),
                                  from_the_end.with_strides(-2 * kDim, -2)}) {
    Matrix expected(Type::float32, kRows, kDim + (values.column_stride == 1 ? 0 : 3), 0xee);
    Matrix found = expected;
    const auto narrowed = [](MutableArrayView view) {
      view.columns = kDim;
      return view;
    };
    Hasher(cosine(), Device::cpu(1)).embed(Vectors(values), narrowed(expected.view()));
    hasher.embed(Vectors(values), narrowed(found.view()));
    EXPECT_SAME_BITS(found, expected) << values.row_stride;
  }
}

std::ptrdiff_t count_threads() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

/// Starts the pool of threads, and copies in a child that has none of them. Returns the child's status.
int copy_in_forked_child() {
  const WideBits bits(500);
  const std::vector<float> x(1 << 20, 1);
  Hasher(cosine(), Device::cpu(2)).hash(Vectors(x.data(), 1 << 14, 64));
  if (count_threads() != 2) return 1;
  const pid_t child = fork();
  if (child == 0) {
    const Outcome expected = on_cpu(bits.spec, bits.batch());
    for (const int threads : {1, 3}) {
      if (!is_same(compute(Hasher(bits.spec, Device::parse("cuda", threads)), bits.batch()), expected))
        _exit(2);
      if (count_threads() != threads) _exit(3);
    }
    _exit(0);
  }
  int status = -1;
  waitpid(child, &status, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 4;
}

TEST(CudaHostMemory, AsManyThreadsCopyAsTheDeviceAllowsEvenAfterFork) {
  NEEDS_SIMULATOR();
  // This style starts the program again, so that the parent has not used CUDA.
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_EXIT(_exit(copy_in_forked_child()), testing::ExitedWithCode(0), "");
}

TEST(CudaHostMemory, ALargeBatchIsSplitSoThatCopiesOverlapKernels) {
  NEEDS_SIMULATOR();
  const WideBits bits(3100);
  const Hasher hasher(bits.spec, Device::cuda());
  EXPECT_EQ(launches_to_hash(hasher, bits.batch()), 3U) << "12 MiB";
  EXPECT_EQ(launches_to_hash(hasher, bits.batch().slice(0, 2000)), 1U) << "under 8 MiB";
  Gpu gpu;
  const Batch resident = gpu.upload(bits.batch());
  const std::uint64_t before = gpusim::counts().launches;
  hasher.hash(resident);
  EXPECT_EQ(gpusim::counts().launches - before, 1U) << "little to copy";
}

TEST(CudaAuto, OnlyASmallBatchInHostMemoryStaysOnTheCpu) {
  NEEDS_SIMULATOR();
  const std::vector<float> x = Random(1).normals<float>(200L * 64);
  const Vectors batch(x.data(), 200, 64);
  const Hasher automatic(sign_spec(), Device::automatic(2));
  EXPECT_EQ(automatic.device().name(), "cuda:0");
  EXPECT_EQ(automatic.device().threads(), 2);
  EXPECT_EQ(launches_to_hash(automatic, batch.slice(0, 150)), 0U);
  EXPECT_GT(launches_to_hash(automatic, batch), 0U);
  for (const Device& named : {Device::cuda(), Device::all_cuda(), automatic.device()})
    EXPECT_GT(launches_to_hash(Hasher(sign_spec(), named), batch.slice(0, 1)), 0U);

  Gpu gpu;
  const Batch one = batch.slice(0, 1);
  const Outcome expected = on_cpu(sign_spec(), one);
  EXPECT_TRUE(is_same(compute(automatic, gpu.upload(one)), expected));
  const DeviceOutcome there(gpu, {automatic, one, Product::codes});
  automatic.hash(one, there.out, there.status());
  EXPECT_TRUE(is_same(there.download(), expected));
}

TEST(CudaAuto, ARaggedBatchIsAsLargeAsItsOwnValues) {
  NEEDS_SIMULATOR();
  const Ragged<float> ragged({10, 0, 40'000});
  const Hasher automatic(floor_spec("w2", 2, 8));
  EXPECT_EQ(launches_to_hash(automatic, ragged.plain().slice(0, 2)), 0U);
  EXPECT_GT(launches_to_hash(automatic, ragged.plain().slice(2, 1)), 0U);
}

TEST(CudaAuto, ASmallBatchStillWaitsForTheStreamAndHasItsPointersChecked) {
  const std::vector<float> x = Random(2).normals<float>(16);
  const Hasher automatic(sign_spec(40));
  Gpu gpu;
  cudaStream_t stream = gpu.stream();
  const auto* there = static_cast<const float*>(gpu.upload(x).data);
  auto* values = static_cast<float*>(gpu.allocate_pinned(64));
  require(cudaMemcpyAsync(values, there, 64, cudaMemcpyDeviceToHost, stream));
  EXPECT_SAME_BITS(automatic.hash(Vectors(values, 1, 16), stream),
                   reference_codes(automatic.spec(), Vectors(x.data(), 1, 16)));
  EXPECT_ERROR(automatic.hash(Vectors(there, 1, 16)), UsageError, "use Memory::device");
}

}  // namespace
}  // namespace flsh::test
