// The cuBLAS path, with every way in which cuBLAS may round.

#include <array>

#include "cli/trial/projection_paths.hpp"
#include "cuda/support.hpp"

namespace flsh::test {
namespace {

using gpusim::CublasMode;

/// On a real GPU cuBLAS is what it is, and the first mode stands for it.
class CudaEncodeWithCublas : public testing::TestWithParam<CublasMode> {
  void SetUp() override {
    if (GetParam() == CublasMode::shuffled) return;
    NEEDS_SIMULATOR();
    gpusim::set_cublas_mode(GetParam());
  }

  void TearDown() override {
    if (gpusim::present()) gpusim::set_cublas_mode(CublasMode::shuffled);
  }

  cli::ForcedPath forced_{"cublas"};
};

TEST_P(CudaEncodeWithCublas, RowsOnBoundaries) {
  for (const Spec& spec : vector_specs(97)) {
    const std::vector<float> x = boundary_rows(spec, 200, 77);
    const Vectors batch(x.data(), 200, 77);
    EXPECT_SAME_BITS(Hasher(spec, Device::cuda()).hash(batch), reference_codes(spec, batch)) << to_json(spec);
  }
}

/// With one coordinate, the bound on the sum of |x a| has no slack to hide a mistake in.
TEST_P(CudaEncodeWithCublas, RowsWhereTheBoundIsTight) {
  for (const std::int64_t dim : {1, 2}) {
    const std::vector<float> x = Random(6).normals<float>(1000 * dim, 100);
    for (const double width : {1.0, 0.01})
      expect_as_on_cpu(floor_spec("l2", width, 128), Vectors(x.data(), 1000, dim));
  }
}

TEST_P(CudaEncodeWithCublas, RowsOfZerosSubnormalsAndHugeValues) {
  const std::vector<float> x = extreme_rows(1200, 13);
  for (const Spec& spec : vector_specs(40)) expect_as_on_cpu(spec, Vectors(x.data(), 1200, 13));
}

/// With another row's bound, a large row among small ones would pass the filter with wrong codes.
TEST_P(CudaEncodeWithCublas, RowsWhoseSquaresTheEmbeddingLeaves) {
  std::vector<float> x = Random(8).normals<float>(41L * 140);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = std::abs(x[i]) * (i / 140 % 9 == 0 ? 1e5F : 1e-3F);
  const auto columns = [&](std::int64_t count) {
    return ArrayView(x.data(), 41, count).with_strides(140, 1);
  };
  Spec spec = floor_spec("w2", 0.1, 64);
  expect_as_on_cpu(spec, Samples(columns(50)));
  expect_as_on_cpu(spec, Samples(columns(140)));
  expect_as_on_cpu(spec, Parameters(Model::normal, columns(2)));
  spec.metric = "l2";
  for (const char* embedding : {"sobol", "chebyshev"}) {
    spec.embedding = embedding;
    expect_as_on_cpu(spec, GridValues(columns(64)));
  }
}

TEST_P(CudaEncodeWithCublas, Samples) {
  const Ragged<float> ragged({1, 31, 33, 129, 5000, 20011});
  expect_as_on_cpu(floor_spec("w2", 0.5, 203), ragged.plain());
}

std::string mode_name(const testing::TestParamInfo<CublasMode>& mode) {
  return std::array{"shuffled", "bound", "tf32", "flush"}[mode.index];
}

INSTANTIATE_TEST_SUITE_P(Modes, CudaEncodeWithCublas,
                         testing::Values(CublasMode::shuffled, CublasMode::bound, CublasMode::tf32,
                                         CublasMode::flush),
                         mode_name);

TEST(CudaEncode, WithoutTheProbeTf32WouldGiveWrongCodes) {
  NEEDS_SIMULATOR();
  const Spec spec = floor_spec("l2", 1.5, 97);
  const std::vector<float> x = Random(7).normals<float>(100L * 77);
  const Vectors batch(x.data(), 100, 77);
  const cli::ForcedPath forced("cublas");
  const Hasher probed_before(spec, Device::cuda());
  probed_before.hash(batch);
  gpusim::set_cublas_mode(CublasMode::tf32);
  EXPECT_GT(count_differences(probed_before.hash(batch), reference_codes(spec, batch)), 0);
  gpusim::set_cublas_mode(CublasMode::shuffled);
}

}  // namespace
}  // namespace flsh::test
