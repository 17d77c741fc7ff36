#pragma once

// The plain definition, one code at a time, straight from include/flsh/format. Every fast path must equal it.

#include <cstdint>
#include <vector>

#include "flsh/flsh.hpp"

namespace flsh::test {

/// A matrix of any type, compared by its bytes so that NaN and -0 cannot slip through.
struct Matrix {
  Type type = Type::float32;
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::vector<std::uint8_t> bytes;

  Matrix(Type element_type, std::int64_t row_count, std::int64_t column_count, std::uint8_t fill = 0);
  Matrix(const Array& array);

  MutableArrayView view();

  template <class T>
  T& at(std::int64_t row, std::int64_t column) {
    return reinterpret_cast<T*>(bytes.data())[row * columns + column];
  }

  template <class T>
  std::vector<T> values() const {
    const auto* first = reinterpret_cast<const T*>(bytes.data());
    return {first, first + rows * columns};
  }
};

/// The number of elements that differ; all of them if the shapes do.
std::int64_t count_differences(const Matrix& a, const Matrix& b);

/// dim x hashes, row-major.
std::vector<float> reference_weights(const Spec& spec, std::int64_t dim);
double reference_offset(const Spec& spec, std::int64_t hash);

/// These take a batch of good rows in host memory.
Matrix reference_embeddings(const Spec& spec, const Batch& batch);
Matrix reference_codes(const Spec& spec, const Batch& batch);

}  // namespace flsh::test
