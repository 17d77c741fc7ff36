#pragma once

// Reading a batch's arrays, whatever their type and strides. The device reads them through these too.

#include <array>
#include <cstdint>

#include "flsh/array.hpp"
#include "flsh/batch.hpp"
#include "flsh/format/arithmetic.hpp"
#include "flsh/status.hpp"

namespace flsh::core {

/// One item's stretch of an array.
struct Run {
  const void* data;
  Type type;
  std::int64_t start;
  std::int64_t stride;

  template <class T>
  FLSH_HOST_DEVICE const T* first() const {
    return static_cast<const T*>(data) + start;
  }

  /// Of float or double.
  FLSH_HOST_DEVICE double operator[](std::int64_t i) const {
    return type == Type::float32 ? first<float>()[i * stride] : first<double>()[i * stride];
  }

  /// Of a set.
  FLSH_HOST_DEVICE std::uint64_t token(std::int64_t i) const {
    return type == Type::int32 ? static_cast<std::uint64_t>(first<std::int32_t>()[i * stride])
                               : first<std::uint64_t>()[i * stride];
  }

  /// Of a bit vector.
  FLSH_HOST_DEVICE std::uint8_t byte(std::int64_t i) const { return first<std::uint8_t>()[i * stride]; }
};

struct Item {
  std::int64_t size;  ///< 0 unless the status is ok.
  RowStatus status;   ///< What its offsets alone reveal.
  Run values{};       ///< For points, their first coordinates.
  Run weights{};
  Run positions{};
  Run ends{};
};

FLSH_HOST_DEVICE constexpr bool has_positions(Form form) {
  return form == Form::histograms || form == Form::quantiles || form == Form::curves;
}

/// Whether the form's items have no embedding: their family reads them as they are.
FLSH_HOST_DEVICE constexpr bool is_discrete(Form form) { return form == Form::sets || form == Form::bits; }

FLSH_HOST_DEVICE inline std::int64_t offset_at(const ArrayView& offsets, std::int64_t i) {
  const std::int64_t at = i * offsets.row_stride;
  return offsets.type == Type::int32 ? static_cast<const std::int32_t*>(offsets.data)[at]
                                     : static_cast<const std::int64_t*>(offsets.data)[at];
}

/// A batch as plain fields, which a kernel can take by value.
struct BatchView {
  Form form = Form::vectors;
  Model model = Model::none;
  Role role = Role::item;
  ArrayView values;
  ArrayView offsets;
  ArrayView weights;
  ArrayView positions;
  ArrayView ends;
  std::int64_t count = 0;

  BatchView() = default;
  explicit BatchView(const Batch& batch)
      : form(batch.form()),
        model(batch.model()),
        role(batch.role()),
        values(batch.values()),
        offsets(batch.offsets()),
        weights(batch.weights()),
        positions(batch.positions()),
        ends(batch.ends()),
        count(batch.size()) {}

  /// The arrays that have a row for each row of the values. Those that the form lacks have no columns.
  std::array<ArrayView*, 4> arrays() { return {&values, &weights, &positions, &ends}; }
  std::array<const ArrayView*, 4> arrays() const { return {&values, &weights, &positions, &ends}; }

  BatchView slice(std::int64_t first, std::int64_t rows) const {
    BatchView part = *this;
    part.count = rows;
    if (is_ragged()) {
      part.offsets = offsets.slice(first, rows + 1);
      return part;
    }
    for (ArrayView* array : part.arrays()) {
      if (array == &part.values || array->columns > 0) *array = array->slice(first, rows);
    }
    return part;
  }

  FLSH_HOST_DEVICE bool is_ragged() const { return offsets.rows > 0; }
  FLSH_HOST_DEVICE bool is_weighted() const { return weights.columns > 0; }

  /// Whether a sort of its values or positions must carry something along.
  FLSH_HOST_DEVICE bool is_paired() const { return is_weighted() || has_positions(form); }

  FLSH_HOST_DEVICE Item operator[](std::int64_t row) const {
    if (!is_ragged()) return from(row, values.columns);
    const std::int64_t begin = offset_at(offsets, row);
    const std::int64_t end = offset_at(offsets, row + 1);
    if (begin < 0 || end < begin || end > values.rows) return {0, RowStatus::bad_offsets};
    return from(begin, end - begin);
  }

  /// One coordinate of each of an item's points.
  FLSH_HOST_DEVICE Run axis_of(const Item& item, std::int64_t axis) const {
    return {values.data, values.type, item.values.start + axis * values.column_stride, item.values.stride};
  }

 private:
  FLSH_HOST_DEVICE Run run_of(const ArrayView& array, std::int64_t row) const {
    return {array.data, array.type, row * array.row_stride,
            is_ragged() ? array.row_stride : array.column_stride};
  }

  FLSH_HOST_DEVICE Item from(std::int64_t row, std::int64_t size) const {
    return {size,
            size == 0 ? RowStatus::empty : RowStatus::ok,
            run_of(values, row),
            run_of(weights, row),
            run_of(positions, row),
            run_of(ends, row)};
  }
};

}  // namespace flsh::core
