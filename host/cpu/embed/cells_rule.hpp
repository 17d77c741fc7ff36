#pragma once

#include <cstdint>
#include <vector>

#include "core/embeddings/grid.hpp"
#include "flsh/spec.hpp"

namespace flsh::cpu {

struct CellsRule : core::Grid {
  bool take_log;
  double center;

  explicit CellsRule(const Spec& spec)
      : Grid(spec), take_log(spec.transform == Transform::log), center(spec.center[0]) {}

  std::int64_t dim() const { return std::ssize(scales); }
};

}  // namespace flsh::cpu
