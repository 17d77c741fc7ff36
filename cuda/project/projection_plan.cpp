#include "project/choice.hpp"
#include "project/projection.hpp"

namespace flsh::cuda {
namespace {

/// Past this share of doubtful codes, the rechecks read more than cuBLAS's sums would take to write and read
/// back, and cost more instructions than the rest of the tensor kernel. Its float32 sums leave far fewer.
constexpr double kMostDoubtShare = 1.0 / 16;

class ProjectionPlan final : public FamilyPlan, TensorPlan {
 public:
  explicit ProjectionPlan(const Planning& planning)
      : projection_(planning), is_forced_(planning.forced_path.has_value()) {
    if (planning.forced_path != Path::tensor)
      gemm_error_ = gemm_error(planning.dim, planning.lost_precision());
    if (planning.forced_path.value_or(likely_path(planning)) == Path::cublas) return;
    projection_.split_weights(planning);
    if (is_forced_ || tried_path(planning, projection_, gemm_error_) == Path::tensor) tensor_ = this;
  }

  const TensorPlan* tensor() const override { return tensor_; }

  void hash(const FormulaRows& rows, const OutputRows& out, cudaStream_t stream) const override {
    projection_.hash_on_tensor_cores(rows, out, stream);
  }

  bool is_forced() const override { return is_forced_; }

  bool gives_way(double doubts_in_row) const override {
    return doubts_in_row > kMostDoubtShare * projection_.weights().hashes;
  }

  std::int64_t sums_stride() const override { return projection_.weights().hash_stride; }

  bool uses_blas() const override { return true; }

  void project(const Matrix<const float>& embeddings, float* sums, Blas& blas) const override {
    projection_.multiply(embeddings, sums, blas);
  }

  void encode(const Tile& tile, float* sums, const OutputRows& out, cudaStream_t stream) const override {
    projection_.encode(tile, sums, gemm_error_, out, stream);
  }

 private:
  Projection projection_;
  bool is_forced_;
  double gemm_error_ = INFINITY;
  const TensorPlan* tensor_ = nullptr;
};

}  // namespace

std::unique_ptr<FamilyPlan> plan_projection(const Planning& planning) {
  return std::make_unique<ProjectionPlan>(planning);
}

}  // namespace flsh::cuda
