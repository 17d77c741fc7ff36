#include "runtime/blas.hpp"

#include <cublas_v2.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/context.hpp"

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

Blas::~Blas() {
  if (handle_ == nullptr || is_forked()) return;
  // Its queued products are not disturbed: the next borrower brings another stream and workspace.
  const std::lock_guard lock(lender_->mutex);
  lender_->idle_cublas_handles.push_back(handle_);
}

void Blas::reserve() {
  if (handle_ != nullptr) return;
  lender_ = &ContextCache::current();
  if (const std::lock_guard lock(lender_->mutex); !lender_->idle_cublas_handles.empty()) {
    handle_ = lender_->idle_cublas_handles.back();
    lender_->idle_cublas_handles.pop_back();
    return;
  }
  cublasHandle_t created = nullptr;
  FLSH_CHECK(cublasCreate(&created));
  handle_ = created;
}

void Blas::bind(cudaStream_t stream, std::byte* workspace, std::int64_t bytes) {
  stream_ = stream;
  workspace_ = workspace;
  workspace_bytes_ = bytes;
  is_handle_bound_ = false;
}

void Blas::multiply(const Matrix<const float>& left, const Matrix<const float>& right,
                    const Matrix<float>& product) {
  if (!is_handle_bound_) {
    reserve();
    FLSH_CHECK(cublasSetMathMode(handle_, CUBLAS_PEDANTIC_MATH));
    // In this order, since setting the stream resets the workspace.
    FLSH_CHECK(cublasSetStream(handle_, stream_));
    FLSH_CHECK(cublasSetWorkspace(handle_, workspace_, workspace_bytes_));
    is_handle_bound_ = true;
  }
  // cuBLAS is column-major, so it sees each matrix transposed, and the factors change places.
  const float one = 1;
  const float zero = 0;
  FLSH_CHECK(cublasGemmEx_64(handle_, CUBLAS_OP_N, CUBLAS_OP_N, product.columns, product.rows, left.columns,
                             &one, right.data, CUDA_R_32F, right.stride, left.data, CUDA_R_32F, left.stride,
                             &zero, product.data, CUDA_R_32F, product.stride, CUBLAS_COMPUTE_32F_PEDANTIC,
                             CUBLAS_GEMM_DEFAULT));
}

int Blas::version() {
  int version = 0;
  FLSH_CHECK(cublasGetVersion(nullptr, &version));
  return version;
}

double measure_lost_precision(const Gpu& gpu, cudaStream_t stream) {
  // A shape that suits tensor cores. The left factor is diagonal, so no error can hide by cancelling.
  constexpr std::int64_t kSize = 128;
  std::vector<float> left(kSize * kSize);
  std::vector<float> right(kSize * kSize);
  for (std::int64_t i = 0; i < kSize; ++i) left[i * kSize + i] = probe_value(kSize * kSize + i);
  for (std::int64_t i = 0; i < kSize * kSize; ++i) right[i] = probe_value(i);

  constexpr std::int64_t kBytes = kSize * kSize * sizeof(float);
  const TemporaryMemory memory(3 * kBytes + Blas::workspace_bytes(gpu), stream);
  Arena arena(memory.get());
  float* device_left = arena.take<float>(kSize * kSize);
  float* device_right = arena.take<float>(kSize * kSize);
  float* device_product = arena.take<float>(kSize * kSize);
  queue_upload(device_left, left.data(), left.size(), stream);
  queue_upload(device_right, right.data(), right.size(), stream);
  Blas blas;
  blas.bind(stream, arena.take<std::byte>(Blas::workspace_bytes(gpu)), Blas::workspace_bytes(gpu));
  blas.multiply({device_left, kSize, kSize, kSize}, {device_right, kSize, kSize, kSize},
                {device_product, kSize, kSize, kSize});
  const std::vector<float> product = download(device_product, kSize * kSize, stream);

  double worst = 0;
  for (std::int64_t i = 0; i < kSize * kSize; ++i) {
    const double exact = static_cast<double>(left[i / kSize * (kSize + 1)]) * right[i];
    worst = std::max(worst, format::is_finite(product[i]) ? std::abs(product[i] / exact - 1) : 1);
  }
  return worst > core::relative_error(kSize, kSize) ? worst : 0;
}

}  // namespace flsh::cuda
