// The GEMM entry points: their checks, and what they leave on the stream.
#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "common/bytes.hpp"
#include "common/stop.hpp"
#include "cublas/handle.hpp"
#include "cublas/product.hpp"

namespace gpusim::cublas {
namespace {

/// A column-major matrix argument. Its rows and columns are those after the operation.
struct Argument {
  const void* address;
  cublasOperation_t operation;
  int64_t rows, columns, leading;

  bool is_transposed() const { return operation != CUBLAS_OP_N; }
  int64_t stored_rows() const { return is_transposed() ? columns : rows; }
  int64_t stored_columns() const { return is_transposed() ? rows : columns; }

  bool is_valid() const {
    return operation >= CUBLAS_OP_N && operation <= CUBLAS_OP_C && rows >= 0 && columns >= 0 &&
           leading >= std::max<int64_t>(1, stored_rows());
  }

  template <class T>
  Matrix<T> locate(int device, const char* what) const {
    if (reinterpret_cast<uintptr_t>(address) % sizeof(T) != 0)
      stop(fmt::format("misaligned address: {}\n  in {}", address, what));
    const auto step = static_cast<size_t>(leading);
    const size_t size = ((stored_columns() - 1) * step + stored_rows()) * sizeof(T);
    auto* data = reinterpret_cast<T*>(library::locate(address, size, device, what));
    return is_transposed() ? Matrix<T>{data, step, 1} : Matrix<T>{data, 1, step};
  }
};

struct Gemm {
  Argument a, b, c;
  const void* alpha;
  const void* beta;
};

Gemm describe(cublasOperation_t op_a, cublasOperation_t op_b, int64_t m, int64_t n, int64_t k,
              const void* alpha, const void* a, int64_t lda, const void* b, int64_t ldb, const void* beta,
              void* c, int64_t ldc) {
  return {{a, op_a, m, k, lda}, {b, op_b, k, n, ldb}, {c, CUBLAS_OP_N, m, n, ldc}, alpha, beta};
}

/// The least that any implementation must do: touch each matrix once, and fill every lane of every fma.
template <class T>
void count(const Product<T>& product) {
  Counters& counters = library::counters("cublas");
  const size_t result_bytes = product.m * product.n * sizeof(T);
  const size_t bytes =
      (product.m + product.n) * product.k * sizeof(T) + (product.beta == 0 ? 1 : 2) * result_bytes;
  const size_t instructions = (product.m * product.n * product.k + kWarpSize - 1) / kWarpSize;
  ++counters.launches;
  counters.instructions += instructions;
  if (std::is_same_v<T, double>) counters.fp64_instructions += instructions;
  counters.bytes_requested += bytes;
  counters.bytes_moved += bytes;
  counters.bytes_stored += result_bytes;
}

template <class T>
void run_gemm(const Gemm& gemm, const Handle& handle, T alpha, T beta, CublasMode mode) {
  if (handle.pointer_mode == CUBLAS_POINTER_MODE_DEVICE) {
    alpha = read_bytes<T>(library::locate(gemm.alpha, sizeof(T), handle.device, "cuBLAS GEMM, alpha"));
    beta = read_bytes<T>(library::locate(gemm.beta, sizeof(T), handle.device, "cuBLAS GEMM, beta"));
  }
  // The real library may scribble all over its workspace.
  if (handle.workspace_size != 0) {
    poison(library::locate(handle.workspace, handle.workspace_size, handle.device, "cuBLAS GEMM, workspace"),
           handle.workspace_size);
  }
  Product<T> product{static_cast<size_t>(gemm.c.rows),
                     static_cast<size_t>(gemm.c.columns),
                     alpha == 0 ? 0 : static_cast<size_t>(gemm.a.columns),
                     alpha,
                     beta,
                     {},
                     {},
                     gemm.c.locate<T>(handle.device, "cuBLAS GEMM, matrix C")};
  if (product.k != 0) {
    product.a = gemm.a.locate<const T>(handle.device, "cuBLAS GEMM, matrix A");
    product.b = gemm.b.locate<const T>(handle.device, "cuBLAS GEMM, matrix B");
  }
  multiply(product, mode, library::seed());
  count(product);
}

/// Whether the caller has allowed the inputs to be rounded.
bool allows_tf32(const Handle& handle, cublasComputeType_t compute) {
  if (compute == CUBLAS_COMPUTE_32F_FAST_TF32) return true;
  const unsigned math = handle.math & ~CUBLAS_MATH_DISALLOW_REDUCED_PRECISION_REDUCTION;
  return compute == CUBLAS_COMPUTE_32F &&
         (math == CUBLAS_TF32_TENSOR_OP_MATH || math == CUBLAS_TENSOR_OP_MATH);
}

/// cuBLAS picks a kernel by the shape, and does not say how. Here each power of two of each size has its own.
uint64_t kernel_for(const Gemm& gemm) {
  uint64_t kernel = 0;
  for (const int64_t size : {gemm.c.rows, gemm.c.columns, gemm.a.columns})
    kernel = kernel << 8 | std::bit_width(static_cast<uint64_t>(size));
  return kernel;
}

template <class T>
cublasStatus_t submit_gemm(cublasHandle_t handle, const Gemm& gemm, cublasComputeType_t compute) {
  return with_handle(handle, [&](const Handle& state) {
    if (!gemm.a.is_valid() || !gemm.b.is_valid() || !gemm.c.is_valid()) return CUBLAS_STATUS_INVALID_VALUE;
    if (gemm.c.rows == 0 || gemm.c.columns == 0) return CUBLAS_STATUS_SUCCESS;
    if (!gemm.alpha || !gemm.beta || !gemm.c.address) return CUBLAS_STATUS_INVALID_VALUE;
    const bool on_host = state.pointer_mode == CUBLAS_POINTER_MODE_HOST;
    const T alpha = on_host ? read_bytes<T>(gemm.alpha) : 0;
    const T beta = on_host ? read_bytes<T>(gemm.beta) : 0;
    const CublasMode mode = allows_tf32(state, compute) ? CublasMode::tf32 : library::cublas_mode();
    library::load_kernel(kernel_for(gemm));
    library::submit(state.stream, state.device, [=] { run_gemm(gemm, state, alpha, beta, mode); });
    return CUBLAS_STATUS_SUCCESS;
  });
}

}  // namespace
}  // namespace gpusim::cublas

using namespace gpusim::cublas;

cublasStatus_t cublasSgemm_64(cublasHandle_t handle, cublasOperation_t op_a, cublasOperation_t op_b,
                              int64_t m, int64_t n, int64_t k, const float* alpha, const float* a,
                              int64_t lda, const float* b, int64_t ldb, const float* beta, float* c,
                              int64_t ldc) {
  return submit_gemm<float>(handle, describe(op_a, op_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc),
                            CUBLAS_COMPUTE_32F);
}

cublasStatus_t cublasSgemm(cublasHandle_t handle, cublasOperation_t op_a, cublasOperation_t op_b, int m,
                           int n, int k, const float* alpha, const float* a, int lda, const float* b, int ldb,
                           const float* beta, float* c, int ldc) {
  return cublasSgemm_64(handle, op_a, op_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
}

cublasStatus_t cublasDgemm_64(cublasHandle_t handle, cublasOperation_t op_a, cublasOperation_t op_b,
                              int64_t m, int64_t n, int64_t k, const double* alpha, const double* a,
                              int64_t lda, const double* b, int64_t ldb, const double* beta, double* c,
                              int64_t ldc) {
  return submit_gemm<double>(handle, describe(op_a, op_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc),
                             CUBLAS_COMPUTE_64F);
}

cublasStatus_t cublasDgemm(cublasHandle_t handle, cublasOperation_t op_a, cublasOperation_t op_b, int m,
                           int n, int k, const double* alpha, const double* a, int lda, const double* b,
                           int ldb, const double* beta, double* c, int ldc) {
  return cublasDgemm_64(handle, op_a, op_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
}

cublasStatus_t cublasGemmEx_64(cublasHandle_t handle, cublasOperation_t op_a, cublasOperation_t op_b,
                               int64_t m, int64_t n, int64_t k, const void* alpha, const void* a,
                               cudaDataType a_type, int64_t lda, const void* b, cudaDataType b_type,
                               int64_t ldb, const void* beta, void* c, cudaDataType c_type, int64_t ldc,
                               cublasComputeType_t compute, cublasGemmAlgo_t /*algorithm*/) {
  const Gemm gemm = describe(op_a, op_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
  if (a_type != b_type) return CUBLAS_STATUS_NOT_SUPPORTED;
  if (compute == CUBLAS_COMPUTE_64F || compute == CUBLAS_COMPUTE_64F_PEDANTIC) {
    if (a_type != CUDA_R_64F || c_type != CUDA_R_64F) return CUBLAS_STATUS_NOT_SUPPORTED;
    return submit_gemm<double>(handle, gemm, compute);
  }
  const bool in_float32 = compute == CUBLAS_COMPUTE_32F || compute == CUBLAS_COMPUTE_32F_PEDANTIC ||
                          compute == CUBLAS_COMPUTE_32F_FAST_TF32;
  if (!in_float32 || a_type != CUDA_R_32F || c_type != CUDA_R_32F) {
    gpusim::stop("unsupported call cublasGemmEx: only real float32 and float64 products are implemented");
  }
  return submit_gemm<float>(handle, gemm, compute);
}

cublasStatus_t cublasGemmEx(cublasHandle_t handle, cublasOperation_t op_a, cublasOperation_t op_b, int m,
                            int n, int k, const void* alpha, const void* a, cudaDataType a_type, int lda,
                            const void* b, cudaDataType b_type, int ldb, const void* beta, void* c,
                            cudaDataType c_type, int ldc, cublasComputeType_t compute,
                            cublasGemmAlgo_t algorithm) {
  return cublasGemmEx_64(handle, op_a, op_b, m, n, k, alpha, a, a_type, lda, b, b_type, ldb, beta, c, c_type,
                         ldc, compute, algorithm);
}
