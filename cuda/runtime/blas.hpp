#pragma once

#include <cstddef>
#include <cstdint>

#include "core/families/error_filter.hpp"
#include "runtime/gpu.hpp"
#include "runtime/objects.hpp"

struct cublasContext;

namespace flsh::cuda {

/// A row-major matrix in device memory.
template <class T>
struct Matrix {
  T* data;
  std::int64_t rows;
  std::int64_t columns;
  std::int64_t stride;

  Matrix slice(std::int64_t first, std::int64_t count) const {
    return {data + first * stride, count, columns, stride};
  }
};

struct ContextCache;

/// cuBLAS, for one thread and one stream at a time. It borrows a handle at first need, from a pool that lasts
/// as long as the process: destroying a handle would wait for the whole device.
class Blas {
 public:
  /// What cuBLAS asks for on this GPU. Given less, or none, it may allocate during a call.
  static std::int64_t workspace_bytes(const Gpu& gpu);

  Blas() = default;
  Blas(const Blas&) = delete;
  Blas& operator=(const Blas&) = delete;
  ~Blas();

  /// Borrows the handle now, which may allocate, so that no product has to.
  void reserve();

  /// Says where later products run. It does not touch cuBLAS.
  void bind(cudaStream_t stream, std::byte* workspace, std::int64_t bytes);

  /// product = left x right, in float32.
  void multiply(const Matrix<const float>& left, const Matrix<const float>& right,
                const Matrix<float>& product);

  static int version();

 private:
  ContextCache* lender_ = nullptr;
  cublasContext* handle_ = nullptr;
  cudaStream_t stream_ = nullptr;
  std::byte* workspace_ = nullptr;
  std::int64_t workspace_bytes_ = 0;
  bool is_handle_bound_ = false;
};

/// How far a small product errs beyond what float32 allows, relative to its terms; usually 0. Settings
/// outside the process can make cuBLAS round its inputs, even in pedantic mode. Waits for the stream.
double measure_lost_precision(const Gpu& gpu, cudaStream_t stream);

/// The relative error of a product of this depth. cuBLAS may sum in any order. Where it has been seen to lose
/// bits, it may also truncate its sums, and lose more on other numbers than on those of the probe.
inline double gemm_error(std::int64_t dim, double lost_precision) {
  const double error = core::relative_error(dim, dim);
  return lost_precision == 0 ? error : 2 * error + 4 * lost_precision;
}

}  // namespace flsh::cuda
