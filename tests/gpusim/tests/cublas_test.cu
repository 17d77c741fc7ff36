// The cuBLAS stand-in.
#include <cublas_v2.h>

#include <cmath>
#include <set>

#include "gpusim/control.hpp"
#include "support.cuh"

namespace cublas_test {

using gpusim::CublasMode;

class Cublas : public testing::Test {
 protected:
  Cublas() { EXPECT_EQ(cublasCreate(&handle), CUBLAS_STATUS_SUCCESS); }
  ~Cublas() override {
    EXPECT_EQ(cublasDestroy(handle), CUBLAS_STATUS_SUCCESS);
    gpusim::set_cublas_mode(CublasMode::shuffled);
  }

  /// c = a' * b, where a is k by m and b is one column.
  cublasStatus_t multiply(int64_t m, int64_t k, const float* a, int64_t lda, const float* b, float* c) {
    const float one = 1, zero = 0;
    return cublasGemmEx_64(handle, CUBLAS_OP_T, CUBLAS_OP_N, m, 1, k, &one, a, CUDA_R_32F, lda, b, CUDA_R_32F,
                           k, &zero, c, CUDA_R_32F, m, compute, CUBLAS_GEMM_DEFAULT);
  }

  /// The dot product of b with each column of a.
  std::vector<float> dots(const std::vector<float>& a, const std::vector<float>& b) {
    const size_t m = a.size() / b.size();
    const Buffer<float> device_a(a), device_b(b), c(m);
    EXPECT_EQ(multiply(m, b.size(), device_a.get(), b.size(), device_b.get(), c.get()),
              CUBLAS_STATUS_SUCCESS);
    return c.read();
  }

  /// The errors of 200 dot products of length 100, each as a share of gamma_k * sum |a||b|.
  std::vector<double> shares_of_bound() {
    constexpr size_t kLength = 100;
    std::vector<float> a;
    for (const int32_t word : random_words<int32_t>(201 * kLength)) a.push_back(word * 0x1p-31F);
    const std::vector<float> b(a.end() - kLength, a.end());
    a.resize(200 * kLength);
    std::vector<double> shares;
    for (const float dot : dots(a, b)) {
      double exact = 0, magnitude = 0;
      for (size_t k = 0; k < kLength; ++k) {
        const double term = double{a[shares.size() * kLength + k]} * b[k];
        exact += term;
        magnitude += std::fabs(term);
      }
      shares.push_back((dot - exact) / (magnitude * kLength / (0x1p24 - kLength)));
    }
    return shares;
  }

  cublasHandle_t handle = nullptr;
  cublasComputeType_t compute = CUBLAS_COMPUTE_32F_PEDANTIC;
};

// Small whole numbers make every order of summation exact.
TEST_F(Cublas, MultipliesColumnMajorMatricesInEachTransposition) {
  constexpr int kM = 37, kN = 5, kK = 11, kLeading = 40;
  const auto matrix = [](uint64_t seed) {
    const std::vector<int8_t> words = random_words<int8_t>(kLeading * kLeading, seed);
    return std::vector<float>(words.begin(), words.end());
  };
  const std::vector<float> a = matrix(1), b = matrix(2);
  const Buffer<float> device_a(a), device_b(b);
  const float alpha = 2, beta = -3;
  for (const cublasOperation_t op_a : {CUBLAS_OP_N, CUBLAS_OP_T}) {
    for (const cublasOperation_t op_b : {CUBLAS_OP_N, CUBLAS_OP_T}) {
      std::vector<float> c = matrix(3);
      const Buffer<float> device_c(c);
      ASSERT_EQ(cublasSgemm(handle, op_a, op_b, kM, kN, kK, &alpha, device_a.get(), kLeading, device_b.get(),
                            kLeading, &beta, device_c.get(), kLeading),
                CUBLAS_STATUS_SUCCESS);
      for (int i = 0; i < kM; ++i) {
        for (int j = 0; j < kN; ++j) {
          c[i + j * kLeading] *= beta;
          for (int k = 0; k < kK; ++k) {
            c[i + j * kLeading] += alpha * a[op_a == CUBLAS_OP_N ? i + k * kLeading : k + i * kLeading] *
                                   b[op_b == CUBLAS_OP_N ? k + j * kLeading : j + k * kLeading];
          }
        }
      }
      EXPECT_EQ(device_c.read(), c);
    }
  }
}

TEST_F(Cublas, SumsInFloatInAnOrderThatVaries) {
  std::set<float> sums;
  for (int call = 0; call < 40; ++call) sums.insert(dots({0x1p30F, 1, -0x1p30F}, {1, 1, 1})[0]);
  EXPECT_EQ(sums, (std::set<float>{0, 1}));
  for (const double share : shares_of_bound()) ASSERT_LT(std::fabs(share), 0.2);
}

TEST_F(Cublas, CanErrByTheWholeBoundInBothDirections) {
  gpusim::set_cublas_mode(CublasMode::bound);
  int above = 0;
  for (const double share : shares_of_bound()) {
    // One unit in the last place of a sum is at most 2/100 of the bound.
    ASSERT_GE(std::fabs(share), 0.98);
    ASSERT_LE(std::fabs(share), 1);
    above += share > 0;
  }
  EXPECT_NEAR(above, 100, 35);  // Five standard deviations.
}

TEST_F(Cublas, RoundsAsTf32WhenSetOrAllowedTo) {
  const std::vector<float> inputs{1 + 0x1p-10F, 1 + 0x1p-12F, 1 + 0x3p-12F};
  const std::vector<float> rounded{1 + 0x1p-10F, 1, 1 + 0x1p-10F};
  ASSERT_EQ(cublasSetMathMode(handle, CUBLAS_TF32_TENSOR_OP_MATH), CUBLAS_STATUS_SUCCESS);
  EXPECT_EQ(dots(inputs, {1}), inputs);
  gpusim::set_cublas_mode(CublasMode::tf32);
  EXPECT_EQ(dots(inputs, {1}), rounded);
  gpusim::set_cublas_mode(CublasMode::shuffled);
  compute = CUBLAS_COMPUTE_32F;
  EXPECT_EQ(dots(inputs, {1}), rounded);
}

TEST_F(Cublas, CanFlushSubnormals) {
  const std::vector<float> inputs{0x1p-130F, 0x1p-126F, 1};
  EXPECT_EQ(dots(inputs, {0.5F}), (std::vector{0x1p-131F, 0x1p-127F, 0.5F}));
  gpusim::set_cublas_mode(CublasMode::flush);
  EXPECT_EQ(dots(inputs, {0.5F}), (std::vector{0.0F, 0.0F, 0.5F}));
}

TEST_F(Cublas, ChecksItsArguments) {
  const Buffer<float> a(8), c(2);
  EXPECT_EQ(multiply(2, 4, a.get(), 4, a.get(), c.get()), CUBLAS_STATUS_SUCCESS);
  EXPECT_EQ(multiply(2, 4, a.get(), 3, a.get(), c.get()), CUBLAS_STATUS_INVALID_VALUE);
  EXPECT_EQ(multiply(-1, 4, a.get(), 4, a.get(), c.get()), CUBLAS_STATUS_INVALID_VALUE);
  EXPECT_EQ(cublasSetWorkspace(handle, a.get() + 1, 4), CUBLAS_STATUS_INVALID_VALUE);
  EXPECT_EQ(cublasSetStream(nullptr, nullptr), CUBLAS_STATUS_NOT_INITIALIZED);
  gpusim::fail_call(1);
  EXPECT_EQ(multiply(2, 4, a.get(), 4, a.get(), c.get()), CUBLAS_STATUS_EXECUTION_FAILED);

  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH((multiply(2, 4, a.get(), 5, a.get(), c.get()), c.read()),
               "out of bounds.*cuBLAS GEMM, matrix A");
}

TEST_F(Cublas, RunsOnItsStreamWhoseChangeResetsTheWorkspace) {
  const Stream stream;
  const Buffer<float> three(std::vector{3.0F}), c(std::vector{0.0F}), workspace(std::vector{0.0F});
  const auto square = [&] { return multiply(1, 1, three.get(), 1, three.get(), c.get()); };
  ASSERT_EQ(cublasSetWorkspace(handle, workspace.get(), sizeof(float)), CUBLAS_STATUS_SUCCESS);
  ASSERT_EQ(cublasSetStream(handle, stream), CUBLAS_STATUS_SUCCESS);
  ASSERT_EQ(square(), CUBLAS_STATUS_SUCCESS);
  EXPECT_EQ(c.read()[0], 0);
  check(cudaStreamSynchronize(stream));
  EXPECT_EQ(c.read()[0], 9);
  EXPECT_EQ(workspace.read()[0], 0);

  ASSERT_EQ(cublasSetWorkspace(handle, workspace.get(), sizeof(float)), CUBLAS_STATUS_SUCCESS);
  ASSERT_EQ(square(), CUBLAS_STATUS_SUCCESS);
  check(cudaStreamSynchronize(stream));
  EXPECT_TRUE(std::isnan(workspace.read()[0]));
}

}  // namespace cublas_test
