#include "runtime/blas.hpp"

#include <cublas_v2.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/error_filter.hpp"
#include "flsh/error.hpp"

namespace flsh::cuda {

static void check(cublasStatus_t status, std::string_view call) {
  if (status == CUBLAS_STATUS_SUCCESS) return;
  if (status == CUBLAS_STATUS_ALLOC_FAILED) fail(cudaErrorMemoryAllocation, call);
  cudaGetLastError();
  throw DeviceError(DeviceError::Cause::failed, fmt::format("{} failed: {}", call.substr(0, call.find('(')),
                                                            cublasGetStatusString(status)));
}

namespace {

/// Numbers in [1, 2) that use all 24 bits.
float probe_value(std::int64_t index) {
  return 1 + static_cast<float>(static_cast<std::uint32_t>(index + 1) * 0x9e3779b9U >> 9 | 1U) * 0x1p-23F;
}

}  // namespace

std::int64_t Blas::workspace_bytes(const Gpu& gpu) {
  return std::int64_t{gpu.capability >= 90 ? 32 : 4} << 20;
}

Blas::Blas() {
  const Release release([](void* object) { cublasDestroy(static_cast<cublasHandle_t>(object)); });
  cublasHandle_t handle = nullptr;
  FLSH_CHECK(cublasCreate(&handle));
  handle_ = {handle, release};
  FLSH_CHECK(cublasSetMathMode(handle, CUBLAS_PEDANTIC_MATH));
}

void Blas::bind(cudaStream_t stream, std::byte* workspace, std::int64_t bytes) {
  // In this order, since setting the stream resets the workspace.
  FLSH_CHECK(cublasSetStream(handle_.get(), stream));
  FLSH_CHECK(cublasSetWorkspace(handle_.get(), workspace, bytes));
}

void Blas::multiply(const Matrix<const float>& left, const Matrix<const float>& right,
                    const Matrix<float>& product) {
  // cuBLAS is column-major, so it sees each matrix transposed, and the factors change places.
  const float one = 1;
  const float zero = 0;
  FLSH_CHECK(cublasGemmEx_64(handle_.get(), CUBLAS_OP_N, CUBLAS_OP_N, product.columns, product.rows,
                             left.columns, &one, right.data, CUDA_R_32F, right.stride, left.data, CUDA_R_32F,
                             left.stride, &zero, product.data, CUDA_R_32F, product.stride,
                             CUBLAS_COMPUTE_32F_PEDANTIC, CUBLAS_GEMM_DEFAULT));
}

int Blas::version() const {
  int version = 0;
  FLSH_CHECK(cublasGetVersion(handle_.get(), &version));
  return version;
}

double measure_lost_precision(const Gpu& gpu) {
  // A shape that suits tensor cores. The left factor is diagonal, so no error can hide by cancelling.
  constexpr std::int64_t size = 128;
  std::vector<float> left(size * size);
  std::vector<float> right(size * size);
  std::vector<float> product(size * size);
  for (std::int64_t i = 0; i < size; ++i) left[i * size + i] = probe_value(size * size + i);
  for (std::int64_t i = 0; i < size * size; ++i) right[i] = probe_value(i);

  const OwnedStream stream = make_stream();
  const DeviceArray<float> device_left(left, stream.get());
  const DeviceArray<float> device_right(right, stream.get());
  const DeviceArray<float> device_product(size * size);
  const Owner<std::byte> workspace = allocate_device(Blas::workspace_bytes(gpu));
  Blas blas;
  blas.bind(stream.get(), workspace.get(), Blas::workspace_bytes(gpu));
  blas.multiply({device_left.data(), size, size, size}, {device_right.data(), size, size, size},
                {device_product.data(), size, size, size});
  FLSH_CHECK(cudaMemcpyAsync(product.data(), device_product.data(), product.size() * sizeof(float),
                             cudaMemcpyDeviceToHost, stream.get()));
  FLSH_CHECK(cudaStreamSynchronize(stream.get()));

  double worst = 0;
  for (std::int64_t i = 0; i < size * size; ++i) {
    const double exact = static_cast<double>(left[i / size * (size + 1)]) * right[i];
    worst = std::max(worst, format::is_finite(product[i]) ? std::abs(product[i] / exact - 1) : 1);
  }
  return worst > core::relative_error(size, size) ? worst : 0;
}

}  // namespace flsh::cuda
