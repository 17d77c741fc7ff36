#pragma once

#include "core/layout.hpp"
#include "runtime/objects.hpp"

namespace flsh::cuda {

/// A spec's core::Layout in device memory.
class DeviceLayout {
 public:
  /// Blocks until it is ready.
  DeviceLayout(const Spec& spec, cudaStream_t stream);

  const core::LayoutView& view() const { return view_; }

 private:
  DeviceArray<double> scales_;
  DeviceArray<format::Cell> cells_;
  DeviceArray<double> points_;
  DeviceArray<double> standards_;
  core::LayoutView view_{};
};

}  // namespace flsh::cuda
