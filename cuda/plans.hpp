#pragma once

#include <memory>
#include <mutex>
#include <optional>

#include "embed/grid.hpp"
#include "stages.hpp"

namespace flsh::cuda {

/// An embedding, with a family if codes were asked for; or `direct` alone.
struct Stages {
  std::shared_ptr<const EmbeddingPlan> embedding = nullptr;
  /// What the family hashes: that embedding, or its lift.
  std::shared_ptr<const EmbeddingPlan> source = nullptr;
  std::shared_ptr<const FamilyPlan> family = nullptr;
  std::shared_ptr<const ItemPlan> direct = nullptr;
  /// The family's own, if it is to hash on the tensor cores. Setting it to null switches to cuBLAS.
  const TensorPlan* tensor = nullptr;

  /// If so, a workspace takes its cuBLAS handle ahead of any asynchronous call.
  bool uses_blas() const { return family != nullptr && family->uses_blas() && tensor == nullptr; }
};

/// A spec's plans on one GPU, made at first need. Vectors may change their dimension; the last one is kept.
class Plans {
 public:
  /// The GPU must be current, here and in stages().
  Plans(const Spec& spec, const Gpu& gpu);

  Stages stages(std::int64_t dim, bool wants_codes) const;

  const double* grid() const { return grid_ ? grid_->view().points : nullptr; }

 private:
  const Spec& spec_;
  const Gpu& gpu_;
  std::optional<Path> forced_path_;
  OwnedStream stream_;
  std::unique_ptr<DeviceGrid> grid_;
  mutable std::mutex mutex_;
  mutable std::optional<double> lost_precision_;  ///< Measured for the first family that uses cuBLAS.
  mutable std::int64_t dim_ = 0;
  mutable Stages stages_;
};

/// Throws UsageError for a model that only the CPU has: its work never moves there unasked.
void require_kernel(const Batch& batch);

}  // namespace flsh::cuda
