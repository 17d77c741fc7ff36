// Which path runs when none is forced. The simulator's clock counts operations, so its trial favours the one
// kernel of the tensor path.

#include "cli/trial/projection_paths.hpp"
#include "cuda/support.hpp"

namespace flsh::test {
namespace {

class CudaChoice : public testing::Test {
 protected:
  void SetUp() override { NEEDS_SIMULATOR(); }

  /// After a first call, which holds the trial. It also checks the codes.
  static bool takes_cublas(const Spec& spec, const Batch& batch) {
    const Hasher hasher(spec, Device::cuda());
    compute(hasher, batch.slice(0, 1));
    const std::uint64_t before = gpusim::counts().cublas_calls;
    EXPECT_TRUE(is_same(compute(hasher, batch), on_cpu(spec, batch)));
    return gpusim::counts().cublas_calls > before;
  }

 private:
  cli::ForcedPath not_forced_{"auto"};
};

TEST_F(CudaChoice, CublasTakesExtremeShapesOrdersAndWidths) {
  const std::vector<float> x = Random(1).normals<float>(8193);
  EXPECT_FALSE(takes_cublas(sign_spec(8), Vectors(x.data(), 1, 8192)));
  EXPECT_TRUE(takes_cublas(sign_spec(8), Vectors(x.data(), 1, 8193)));
  for (const double width : {1e-12, 1e12})
    EXPECT_TRUE(takes_cublas(floor_spec("l2", width), Vectors(x.data(), 10, 16)));
  EXPECT_FALSE(takes_cublas(sign_spec(), Vectors(x.data(), 10, 16)));
  EXPECT_TRUE(takes_cublas(sign_spec(), Vectors(x.data(), 10, 15)));
  EXPECT_FALSE(takes_cublas(floor_spec("l1", 30), Vectors(x.data(), 10, 16)));
  EXPECT_TRUE(takes_cublas(floor_spec("l0.9", 30), Vectors(x.data(), 10, 16)));
}

TEST_F(CudaChoice, CublasTakesALargeBatchFarFromTheOrigin) {
  constexpr std::int64_t kRows = 2100;
  std::vector<float> x = Random(2).normals<float>(kRows * 32, 1, 300);
  // The trial meets this row too, and must not count it a second time.
  x[40] = NAN;
  const Vectors batch(x.data(), kRows, 32);
  Spec spec = floor_spec("l2", 4, 64);
  EXPECT_TRUE(takes_cublas(spec, batch));
  EXPECT_FALSE(takes_cublas(spec, batch.slice(0, 100)));
  {
    const cli::ForcedPath forced("tensor");
    EXPECT_FALSE(takes_cublas(spec, batch));
  }
  spec.center = 300;
  EXPECT_FALSE(takes_cublas(spec, batch));
}

TEST_F(CudaChoice, AClassOfShapeIsTriedOnce) {
  const std::vector<float> x = Random(3).normals<float>(600);
  const auto launches_for = [&](std::int64_t dim) {
    const std::uint64_t before = gpusim::counts().launches;
    Hasher(floor_spec("l2", 4, 24, 3), Device::cuda()).hash(Vectors(x.data(), 1, dim));
    return gpusim::counts().launches - before;
  };
  const std::uint64_t with_trial = launches_for(600);
  const std::uint64_t without = launches_for(599);
  EXPECT_GT(with_trial, without + 8);
  EXPECT_EQ(launches_for(550), without);
}

TEST(CudaForcedPath, AnUnknownNameIsRefused) {
  const cli::ForcedPath forced("tensors");
  for (const Device& device : {Device::cuda(), Device::automatic()}) {
    EXPECT_THAT([&] { Hasher(sign_spec(), device); },
                testing::ThrowsMessage<UsageError>(
                    testing::HasSubstr("must be tensor, cublas or auto, not \"tensors\"")));
  }
}

}  // namespace
}  // namespace flsh::test
