#pragma once

#include <cstdint>
#include <vector>

#include "flsh/format/cells.hpp"
#include "flsh/spec.hpp"

namespace flsh::cpu {

struct CellsRule {
  std::vector<format::Cell> cells;
  bool take_log;
  double center;

  explicit CellsRule(const Spec& spec) : take_log(spec.transform == Transform::log), center(spec.center[0]) {
    for (std::int64_t i = 0; i < spec.dim; ++i)
      cells.push_back(format::make_cell(i, spec.dim, spec.metric.p()));
  }

  std::int64_t dim() const { return std::ssize(cells); }
};

}  // namespace flsh::cpu
