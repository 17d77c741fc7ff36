#pragma once

#include <cstdint>
#include <vector>

#include "base/buffer.hpp"
#include "cpu/search/kernels.hpp"

namespace flsh::indexing {

/// Rows of floats, laid out for the kernels that take many rows in step.
class Panels {
 public:
  /// value_of(row, coordinate) gives each.
  template <class ValueOf>
  Panels(std::int64_t rows, std::int64_t dim, const ValueOf& value_of)
      : count_(divide_up(rows, cpu::kPanel)), dim_(dim), values_(count_ * dim * cpu::kPanel) {
    for (std::int64_t row = 0; row < rows; ++row) {
      for (std::int64_t k = 0; k < dim; ++k) values_[place(row, k, dim)] = value_of(row, k);
    }
  }

  static std::int64_t place(std::int64_t row, std::int64_t coordinate, std::int64_t dim) {
    return (row / cpu::kPanel * dim + coordinate) * cpu::kPanel + row % cpu::kPanel;
  }

  std::int64_t count() const { return count_; }
  const float* panel(std::int64_t i) const { return values_.data() + i * dim_ * cpu::kPanel; }

  /// format::project for each row.
  void project(const float* point, std::vector<double>& sums) const {
    sums.resize(count_ * cpu::kPanel);
    cpu::search_kernels().project(point, values_.data(), dim_, count_, sums.data());
  }

 private:
  std::int64_t count_;
  std::int64_t dim_;
  std::vector<float> values_;
};

}  // namespace flsh::indexing
