#pragma once

#include <cmath>
#include <optional>

#include "project/kernels.hpp"

namespace flsh::cuda {

/// A family whose codes are floors or signs of sums, with both paths to them: hash() on the tensor cores, or
/// project() by cuBLAS and then encode().
class Projection final : public FamilyPlan, public TensorPlan {
 public:
  /// Blocks until the tables are ready and the path is chosen.
  explicit Projection(const Planning& planning);

  const WeightTables& weights() const { return weights_.tables; }
  Output output() const { return output_; }
  std::int64_t row_bytes() const { return row_bytes_; }

  const TensorPlan* tensor() const override { return path_ == Path::tensor ? this : nullptr; }
  void hash(const FormulaRows& rows, const OutputRows& out, cudaStream_t stream) const override;
  bool is_forced() const override { return is_forced_; }
  bool gives_way(double doubts_in_row) const override;

  std::int64_t sums_stride() const override { return weights().hash_stride; }
  bool uses_blas() const override { return true; }
  void project(const Matrix<const float>& rows, float* sums, Blas& blas) const override;
  void encode(const Tile& tile, float* sums, const OutputRows& out, cudaStream_t stream) const override;

  /// Like encode(), but trusts no float32 sum, so that the definition gives every code.
  void encode_by_definition(const Tile& tile, const float* sums, const OutputRows& out,
                            cudaStream_t stream) const;

 private:
  Encoding begin_encoding(const FormulaRows& rows, const OutputRows& out, cudaStream_t stream) const;

  const Gpu& gpu_;
  Output output_;
  std::int64_t row_bytes_;
  Buckets buckets_;
  OwnedTables<WeightTables> weights_;
  Keys keys_;
  std::optional<OwnedTables<DigitTables>> digits_;  ///< Empty where the tensor cores were never in question.
  bool is_forced_;
  Path path_;
  double gemm_error_ = INFINITY;  ///< The error of cuBLAS's sums, for unit norms.
};

// choice.cpp picks the path. Both give the same bits, so choosing by a clock is harmless.

/// Path::cublas where the spec alone rules the tensor cores out.
Path likely_path(const Planning& planning);

/// Checks the tensor path on hard rows, and times both paths. The answer is kept for the rest of the process,
/// for each GPU and class of shape. A tensor path that gives a wrong code is dropped for that GPU, with a
/// warning on standard error. It blocks.
Path tried_path(const Planning& planning, const Projection& projection);

}  // namespace flsh::cuda
