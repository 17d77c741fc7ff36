#pragma once

#include <cstddef>
#include <cstdint>

#include "control.hpp"

namespace gpusim::cublas {

/// A matrix in the host's memory. Exchanging the strides transposes it.
template <class T>
struct Matrix {
  T* data;
  size_t row_stride;
  size_t column_stride;

  T& operator()(size_t row, size_t column) const { return data[row * row_stride + column * column_stride]; }
};

/// c = alpha * a * b + beta * c, where a is m by k. With beta = 0, c is not read.
template <class T>
struct Product {
  size_t m, n, k;
  T alpha, beta;
  Matrix<const T> a, b;
  Matrix<T> c;
};

void multiply(const Product<float>& product, CublasMode mode, uint64_t seed);
/// Always as CublasMode::shuffled does.
void multiply(const Product<double>& product, CublasMode mode, uint64_t seed);

}  // namespace gpusim::cublas
