#pragma once

#include "pipeline.hpp"

namespace flsh::cuda {

/// A workspace: a pipeline with its scratch and, if its family needs one, a cuBLAS handle.
class StreamQueue final : public core::Queue {
 public:
  /// Allocates the scratch, unless `memory` is given, and loads all that enqueue() may launch.
  StreamQueue(const Gpu& gpu, const Stages& stages, const Capacity& capacity, void* memory);

  void enqueue(const core::Job& job) override;

 private:
  void prepare_blas(const Stages& stages, const Capacity& capacity);

  const Gpu& gpu_;
  Pipeline pipeline_;
  Owner<std::byte> own_memory_;
  void* scratch_;
  Blas blas_;
};

}  // namespace flsh::cuda
