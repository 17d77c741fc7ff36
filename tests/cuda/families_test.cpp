#include "support/families.hpp"

#include "cuda/support.hpp"

namespace flsh::test {
namespace {

class CudaFamily : public testing::TestWithParam<const char*> {};

TEST_P(CudaFamily, EqualsTheCpu) {
  bool is_first = true;
  for (const FamilyCases::Case& hard : FamilyCases(GetParam())) {
    if (std::exchange(is_first, false)) expect_as_on_cpu_by_every_way(hard.spec, hard.batch);
    expect_as_on_cpu(hard.spec, hard.batch);
  }
}

TEST_P(CudaFamily, AnAsynchronousCallAllocatesNothingAndWaitsForNothing) {
  NEEDS_SIMULATOR();
  for (const FamilyCases::Case& hard : FamilyCases(GetParam())) {
    const Hasher hasher(hard.spec, Device::cuda());
    const Batch few = hard.batch.slice(0, std::min<std::int64_t>(hard.batch.size(), 4));
    AsyncCall call(hasher, few);

    const gpusim::Counts before = gpusim::counts();
    hasher.hash_async(call.batch, call.outcome.out, call.outcome.status(), call.workspace, call.stream);
    const gpusim::Counts after = gpusim::counts();
    EXPECT_EQ(after.allocations_made, before.allocations_made);
    EXPECT_EQ(after.synchronizations, before.synchronizations);
    require(cudaStreamSynchronize(call.stream));
    EXPECT_TRUE(is_same(call.outcome.download(), on_cpu(hard.spec, few))) << to_json(hard.spec);
  }
}

INSTANTIATE_TEST_SUITE_P(Each, CudaFamily, testing::ValuesIn(kFamilies), kNameOfFamily);

TEST(CudaFamilies, CodesSurviveTheWorstOfCublas) {
  NEEDS_SIMULATOR();
  for (const auto mode : {gpusim::CublasMode::bound, gpusim::CublasMode::tf32, gpusim::CublasMode::flush}) {
    gpusim::set_cublas_mode(mode);
    for (const FamilyCases::Case& hard : FamilyCases("clustering")) expect_as_on_cpu(hard.spec, hard.batch);
  }
  gpusim::set_cublas_mode(gpusim::CublasMode::shuffled);
}

TEST(CudaFamilies, AWorkspaceServesFewerCoordinatesOrRefusesThem) {
  const std::vector<float> x = Random(1).normals<float>(5L * 20);
  const Vectors batch(x.data(), 5, 20);
  Spec lifted = family_spec("inner-product", "asymmetric", 9);
  lifted.max_norm = 5;
  for (const Spec& spec :
       {lifted, family_spec("cosine", "sparse", 9), family_spec("cosine", "cross-polytope", 9),
        family_spec("cosine", "super-bit", 9)}) {
    const Hasher hasher(spec, Device::cuda());
    Gpu gpu;
    Workspace workspace = hasher.workspace({5, 5L * 77});
    const DeviceOutcome outcome(gpu, {hasher, batch, Product::codes});
    const auto run = [&] {
      hasher.hash_async(gpu.upload(batch), outcome.out, outcome.status(), workspace, nullptr);
    };
    if (spec.family == "super-bit") {
      EXPECT_ERROR(run(), UsageError, "just 77 coordinates");
      continue;
    }
    run();
    EXPECT_TRUE(is_same(outcome.download(), on_cpu(spec, batch))) << spec.family;
  }
}

}  // namespace
}  // namespace flsh::test
