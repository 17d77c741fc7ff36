#pragma once

#include "core/embeddings/grid.hpp"
#include "runtime/objects.hpp"

namespace flsh::cuda {

/// A spec's core::Grid in device memory.
class DeviceGrid {
 public:
  /// Blocks until it is ready.
  DeviceGrid(const Spec& spec, cudaStream_t stream);

  const core::GridView& view() const { return view_; }

 private:
  DeviceArray<double> scales_;
  DeviceArray<format::Cell> cells_;
  DeviceArray<double> points_;
  DeviceArray<double> standards_;
  core::GridView view_{};
};

}  // namespace flsh::cuda
