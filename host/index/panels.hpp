#pragma once

#include <cstdint>
#include <vector>

#include "base/arithmetic.hpp"
#include "cpu/search/kernels.hpp"

namespace flsh::indexing {

using cpu::kPanel;

/// Rows of floats in panels, the layout in which a kernel works on kPanel rows at once.
class Panels {
 public:
  /// value_of(row, coordinate) gives each number.
  template <class ValueOf>
  Panels(std::int64_t rows, std::int64_t dim, const ValueOf& value_of)
      : count_(divide_up(rows, kPanel)), dim_(dim), values_(count_ * dim * kPanel) {
    for (std::int64_t row = 0; row < rows; ++row) {
      for (std::int64_t k = 0; k < dim; ++k) values_[place(row, k, dim)] = value_of(row, k);
    }
  }

  static std::int64_t place(std::int64_t row, std::int64_t coordinate, std::int64_t dim) {
    return (row / kPanel * dim + coordinate) * kPanel + row % kPanel;
  }

  std::int64_t count() const { return count_; }
  const float* panel(std::int64_t i) const { return values_.data() + i * dim_ * kPanel; }

  /// The inner product of the point with each row, exactly as format::project() gives it.
  void project(const float* point, std::vector<double>& sums) const {
    sums.resize(count_ * kPanel);
    cpu::search_kernels().project(point, values_.data(), dim_, count_, sums.data());
  }

 private:
  std::int64_t count_;
  std::int64_t dim_;
  std::vector<float> values_;
};

}  // namespace flsh::indexing
