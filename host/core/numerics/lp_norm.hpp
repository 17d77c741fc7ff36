#pragma once

#include <cmath>

namespace flsh::core {

/// Sums mass * |gap|^p in units of the largest gap so far, so that nothing overflows or underflows.
class LpNorm {
 public:
  explicit LpNorm(double p) : p_(p) {}

  void add(double gap, double mass = 1) {
    const double size = std::abs(gap);
    if (size == 0 || mass == 0) return;
    if (size > unit_) {
      sum_ *= power(unit_ / size);
      unit_ = size;
    }
    sum_ += mass * (size == unit_ ? 1 : power(size / unit_));
  }

  double value() const { return unit_ * std::pow(sum_, 1 / p_); }

 private:
  double power(double x) const { return p_ == 2 ? x * x : p_ == 1 ? x : std::pow(x, p_); }

  double p_;
  double unit_ = 0;
  double sum_ = 0;
};

}  // namespace flsh::core
