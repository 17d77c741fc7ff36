#pragma once

#include <cstdint>
#include <vector>

#include "core/batch/batch_view.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

/// A sinusoid or a polynomial, transformed and centred.
class ModelFunction {
 public:
  ModelFunction(Model model, const Item& item, std::int64_t row, bool take_log, double center);

  /// Throws RowError where the value is not finite, or has no logarithm.
  double operator()(double x) const;

  /// Points inside the span between which it is too simple to mislead a quadrature rule.
  /// Throws RowError for a sinusoid of too many periods.
  std::vector<double> cuts(Interval span) const;

 private:
  Model model_;
  std::vector<double> parameters_;
  std::int64_t row_;
  bool take_log_;
  double center_;
};

}  // namespace flsh::core
