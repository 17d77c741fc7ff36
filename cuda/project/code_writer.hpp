#pragma once

#include "project/keys.hpp"

namespace flsh::cuda {

/// The last step of a family that works out its integer codes in scratch: it stores them, or their keys.
class IntegerWriter {
 public:
  explicit IntegerWriter(const Planning& planning) : gpu_(planning.gpu), keys_(planning, Type::int32) {}

  /// Does what FamilyPlan::encode() promises for the tile's rows that are not finite.
  void operator()(const Tile& tile, const Matrix<std::int32_t>& codes, const OutputRows& out,
                  cudaStream_t stream) const;

 private:
  const Gpu& gpu_;
  Keys keys_;
};

}  // namespace flsh::cuda
