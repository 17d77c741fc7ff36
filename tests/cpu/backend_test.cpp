#include <sys/resource.h>

#include <cfenv>
#include <thread>

#include "support/data.hpp"
#include "support/expect.hpp"

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace flsh::test {
namespace {

TEST(CpuBackend, CodesDependOnNeitherThreadsNorBatchSize) {
  Random random(4);
  std::vector<std::int64_t> sizes(4000);
  for (std::int64_t& size : sizes) size = 1 + random.below(90);
  const Ragged<float> samples(sizes);
  const std::vector<float> x = extreme_rows(4000, 40);
  const std::vector<std::pair<Spec, Batch>> cases = {{floor_spec("w2", 3, 64), samples.plain()},
                                                     {floor_spec("l1", 3, 64), Vectors(x.data(), 4000, 40)},
                                                     {sign_spec(100), Vectors(x.data(), 4000, 40)}};
  for (const auto& [spec, batch] : cases) {
    const Matrix expected = reference_codes(spec, batch);
    for (const int threads : {1, 2, 7})
      EXPECT_SAME_BITS(Hasher(spec, Device::cpu(threads)).hash(batch), expected);
    const Hasher hasher(spec, Device::cpu());
    for (const std::int64_t step : {1, 13, 500}) {
      Matrix codes(expected.type, expected.rows, expected.columns);
      for (std::int64_t first = 0; first < batch.size(); first += step) {
        const std::int64_t count = std::min(step, batch.size() - first);
        hasher.hash(batch.slice(first, count), codes.view().slice(first, count));
      }
      EXPECT_SAME_BITS(codes, expected) << step;
    }
  }
}

TEST(CpuBackend, ManyThreadsShareOneHasher) {
  const Spec spec = floor_spec("l2", 1, 128);
  const Hasher hasher(spec, Device::cpu(3));
  const std::vector<float> x = Random(1).normals<float>(1000L * 48);
  std::vector<std::jthread> callers;
  // More dimensions than the hasher keeps plans for.
  for (std::int64_t dim = 41; dim <= 48; ++dim) {
    callers.emplace_back([&, dim] {
      const Vectors batch(x.data(), 1000, dim);
      const Matrix expected = reference_codes(spec, batch);
      for (int repeat = 0; repeat < 5; ++repeat) EXPECT_SAME_BITS(hasher.hash(batch), expected);
    });
  }
}

TEST(CpuBackend, ReportsTheFirstBadRowWhicheverThreadFindsIt) {
  std::vector<float> x = Random(1).normals<float>(20'000L * 16);
  const Vectors batch(x.data(), 20'000, 16);
  const Hasher hasher(floor_spec("l2", 1, 64), Device::cpu(4));
  Matrix expected = hasher.hash(batch);
  for (const std::int64_t row : {19'999, 7'777, 12'000}) {
    x[row * 16 + 3] = NAN;
    std::fill_n(&expected.at<std::int32_t>(row, 0), 64, 0);
  }
  EXPECT_ERROR(hasher.hash(batch), RowError, "row 7777: a value is NaN or infinite");
  std::int64_t bad_rows = -1;
  Matrix codes(Type::int32, 20'000, 64, 0xff);
  hasher.hash(batch, codes.view(), Status{nullptr, &bad_rows});
  EXPECT_EQ(bad_rows, 3);
  EXPECT_SAME_BITS(codes, expected);
}

TEST(CpuBackend, IgnoresAndRestoresTheCallersFloatSettings) {
  const std::vector<float> x = extreme_rows(1300, 9);
  const Vectors batch(x.data(), 1300, 9);
  for (const Spec& spec : vector_specs(40)) {
    const Matrix expected = reference_codes(spec, batch);
    std::fesetround(FE_UPWARD);
#if defined(__x86_64__)
    constexpr unsigned kNoSubnormals = 0x8040;
    _mm_setcsr(_mm_getcsr() | kNoSubnormals);
#endif
    const Matrix codes = Hasher(spec, Device::cpu(2)).hash(batch);
#if defined(__x86_64__)
    EXPECT_EQ(_mm_getcsr() & kNoSubnormals, kNoSubnormals);
#endif
    EXPECT_EQ(std::fegetround(), FE_UPWARD);
    std::fesetenv(FE_DFL_ENV);
    EXPECT_SAME_BITS(codes, expected);
  }
}

TEST(CpuBackend, MemoryDoesNotGrowWithTheBatch) {
  const auto peak_kib = [] {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
  };
  // One row stands for all, so the only large array is the output, which is touched beforehand.
  const std::vector<float> row = Random(1).normals<float>(8);
  const Samples batch(ArrayView(row.data(), 400'000, 8).with_strides(0, 1));
  const Hasher hasher(floor_spec("w2", 1, 32, 32), Device::cpu(2));
  Matrix keys(Type::uint64, batch.size(), 1, 1);
  hasher.hash(batch.slice(0, 10'000), keys.view().slice(0, 10'000));
  const auto before = peak_kib();
  hasher.hash(batch, keys.view());
  EXPECT_LT(peak_kib() - before, 4096) << "the embeddings alone would take 100,000 KiB";
  EXPECT_EQ(keys.at<std::uint64_t>(batch.size() - 1, 0), keys.at<std::uint64_t>(0, 0));
}

TEST(CpuBackend, ReachesRowsBeyondTwoToThe31Elements) {
  // Far-apart rows need 64-bit offsets, and only their own pages.
  constexpr std::int64_t kStride = (std::int64_t{1} << 31) + 64;
  const std::vector<float> x = Random(1).normals<float>(2L * 8);
  const Hasher hasher(sign_spec(64), Device::cpu());
  Array sparse(Type::uint8, 1, kStride + 8);
  auto* out = static_cast<std::uint8_t*>(sparse.mutable_view().data);
  hasher.hash(Vectors(x.data(), 2, 8), MutableArrayView(out, 2, 8).with_strides(kStride, 1));
  EXPECT_THAT(reference_codes(hasher.spec(), Vectors(x.data() + 8, 1, 8)).bytes,
              ::testing::ElementsAreArray(out + kStride, 8));
}

}  // namespace
}  // namespace flsh::test
