// Embeddings that the tensor kernels compute as they read.

#include <limits>

#include "cuda/project/on_each_path.hpp"

namespace flsh::test {
namespace {

template <class T>
void expect_centered_vectors_as_on_cpu(std::int64_t dim) {
  constexpr std::int64_t kRows = 140;
  // Float32 cannot hold these centres, and their last bits are many widths.
  const std::vector<double> center = Random(1).normals<double>(dim, 1e6);
  std::vector<T> x = Random(2).normals<T>(kRows * dim, 0.1);
  for (std::int64_t i = 0; i < kRows * dim; ++i) x[i] = static_cast<T>(x[i] + center[i % dim]);
  x[3 * dim + 1] = std::numeric_limits<T>::quiet_NaN();
  x[70 * dim] = std::numeric_limits<T>::max();
  x[71 * dim] = std::numeric_limits<T>::max();
  x[72 * dim - 1] = -std::numeric_limits<T>::infinity();
  for (Spec spec : {floor_spec("l2", 0.05, 70), floor_spec("l2", 1e-5, 70, 5), sign_spec(300)}) {
    spec.center = center;
    expect_as_on_cpu(spec, Vectors(x.data(), kRows, dim));
  }
}

TEST_P(CudaProjection, VectorsWithACenter) {
  for (const std::int64_t dim : {18, 64, 135}) {
    expect_centered_vectors_as_on_cpu<float>(dim);
    expect_centered_vectors_as_on_cpu<double>(dim);
  }
}

/// The estimate in float32 differs from the definition in its last bits, which decide these codes.
TEST_P(CudaProjection, CenteredRowsOnBoundaries) {
  for (const std::int64_t dim : {20, 100}) {
    for (Spec spec : {floor_spec("l2", 1.5, 64), sign_spec(64)}) {
      std::vector<float> x = boundary_rows(spec, 300, dim);
      spec.center = 0.1;
      for (float& value : x) value = static_cast<float>(value + 0.1);
      expect_as_on_cpu(spec, Vectors(x.data(), 300, dim));
    }
  }
}

TEST_P(CudaProjection, CentersAtTheEndsOfFloat32) {
  std::vector<float> x = extreme_rows(700, 20);
  x[41] = -3e38F;
  for (const double center : {1e-50, 1e-41, 3e38, 1e39}) {
    for (Spec spec : {floor_spec("l2", 1, 40), sign_spec(40)}) {
      spec.center = center;
      expect_as_on_cpu(spec, Vectors(x.data(), 700, 20));
    }
  }
}

TEST_P(CudaProjection, ValuesOnAGrid) {
  // The first and last domains have scales that the estimate in float32 does not take.
  for (const double length : {1e-48, 1e-12, 3.0, 1e12, 1e48}) {
    for (const std::int64_t dim : {50, 132}) {
      const std::vector<float> x = extreme_rows(130, dim);
      const std::vector<double> wide(x.begin(), x.end());
      Spec spec = floor_spec("l2", std::sqrt(length) / 4, 40);
      spec.embedding = "sobol";
      spec.dim = dim;
      spec.domain = {{0, length}};
      spec.center = 0.3;
      expect_as_on_cpu(spec, GridValues(x.data(), 130, dim));
      expect_as_on_cpu(spec, GridValues(wide.data(), 130, dim));
    }
  }
}

/// The third value less the centre overflows float32, so its estimate is NaN. Its scale is 0, so the true row
/// is all zeros.
TEST_P(CudaProjection, ARowOfZerosWhoseEstimateOverflows) {
  constexpr std::int64_t kDim = 16;
  Spec spec = floor_spec("l0.25", 1e-15, 64);
  spec.center = -0x1p127;
  std::vector<float> x(kDim, -0x1p127F);
  x[2] = 0x1p127F;
  for (std::int64_t node = 0; node < kDim; ++node) {
    spec.nodes.push_back(static_cast<double>(node));
    spec.node_weights.push_back(node == 2 ? 1e-100 : 1);
  }
  expect_as_on_cpu(spec, GridValues(x.data(), 1, kDim));
}

TEST_P(CudaProjection, ParametersOfDistributions) {
  std::vector<double> parameters = Random(3).normals<double>(2L * 150);
  for (std::size_t row = 0; row < 150; ++row) parameters[2 * row + 1] = std::abs(parameters[2 * row + 1]);
  parameters[2L * 5 + 1] = -1;
  parameters[2L * 70] = NAN;
  parameters[2L * 71] = 1e300;
  parameters[2L * 72 + 1] = 1e308;
  parameters[2L * 140] = 1e9;
  for (const std::int64_t dim : {17, 64, 200}) {
    Spec spec = floor_spec("w2", 0.3, 300);
    spec.dim = dim;
    spec.center = 0.7;
    expect_as_on_cpu_by_every_way(spec, Parameters(Model::normal, ArrayView(parameters.data(), 150, 2)));
    spec.transform = Transform::log;
    expect_as_on_cpu(spec, Parameters(Model::lognormal, ArrayView(parameters.data(), 150, 2)));
  }
}

}  // namespace
}  // namespace flsh::test
