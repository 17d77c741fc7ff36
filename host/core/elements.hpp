#pragma once

// Reading a batch's arrays, whatever their type and strides. The device reads them through these too.

#include <cstdint>

#include "flsh/array.hpp"
#include "flsh/batch.hpp"
#include "flsh/format/arithmetic.hpp"
#include "flsh/status.hpp"

namespace flsh::core {

/// One item's stretch of an array of float or double.
struct Run {
  const void* data;
  Type type;
  std::int64_t start;
  std::int64_t stride;

  template <class T>
  FLSH_HOST_DEVICE const T* first() const {
    return static_cast<const T*>(data) + start;
  }

  FLSH_HOST_DEVICE double operator[](std::int64_t i) const {
    return type == Type::float32 ? first<float>()[i * stride] : first<double>()[i * stride];
  }
};

struct Item {
  Run values;
  Run weights;
  std::int64_t size;  ///< 0 unless the status is ok.
  RowStatus status;   ///< What its offsets alone reveal.
};

FLSH_HOST_DEVICE inline std::int64_t offset_at(const ArrayView& offsets, std::int64_t i) {
  const std::int64_t at = i * offsets.row_stride;
  return offsets.type == Type::int32 ? static_cast<const std::int32_t*>(offsets.data)[at]
                                     : static_cast<const std::int64_t*>(offsets.data)[at];
}

/// A batch as plain fields, which a kernel can take by value.
struct Items {
  ArrayView values;
  ArrayView offsets;
  ArrayView weights;
  std::int64_t count;

  explicit Items(const Batch& batch)
      : values(batch.values()), offsets(batch.offsets()), weights(batch.weights()), count(batch.size()) {}

  Items slice(std::int64_t first, std::int64_t rows) const {
    Items part = *this;
    part.count = rows;
    if (is_ragged()) {
      part.offsets = offsets.slice(first, rows + 1);
    } else {
      part.values = values.slice(first, rows);
      if (is_weighted()) part.weights = weights.slice(first, rows);
    }
    return part;
  }

  FLSH_HOST_DEVICE bool is_ragged() const { return offsets.rows > 0; }
  FLSH_HOST_DEVICE bool is_weighted() const { return weights.columns > 0; }

  FLSH_HOST_DEVICE Item operator[](std::int64_t row) const {
    if (!is_ragged()) return from(row, values.columns, values.column_stride, weights.column_stride);
    const std::int64_t begin = offset_at(offsets, row);
    const std::int64_t end = offset_at(offsets, row + 1);
    if (begin < 0 || end < begin || end > values.rows) return {{}, {}, 0, RowStatus::bad_offsets};
    return from(begin, end - begin, values.row_stride, weights.row_stride);
  }

 private:
  FLSH_HOST_DEVICE Item from(std::int64_t row, std::int64_t size, std::int64_t value_stride,
                             std::int64_t weight_stride) const {
    return {{values.data, values.type, row * values.row_stride, value_stride},
            {weights.data, weights.type, row * weights.row_stride, weight_stride},
            size,
            size == 0 ? RowStatus::empty : RowStatus::ok};
  }
};

}  // namespace flsh::core
