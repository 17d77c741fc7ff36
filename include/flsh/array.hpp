#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

namespace flsh {

/// `device` is the memory of the hasher's GPU, or managed memory.
enum class Memory : std::uint8_t { host, device };

enum class Type : std::uint8_t { float32, float64, int32, int64, uint8, uint64 };

constexpr std::int64_t size_of(Type type) {
  return type == Type::uint8 ? 1 : (type == Type::float32 || type == Type::int32) ? 4 : 8;
}

template <class T>
constexpr Type type_of() {
  using U = std::remove_cv_t<T>;
  if constexpr (std::is_same_v<U, float>) {
    return Type::float32;
  } else if constexpr (std::is_same_v<U, double>) {
    return Type::float64;
  } else if constexpr (std::is_same_v<U, std::uint8_t>) {
    return Type::uint8;
  } else if constexpr (std::is_integral_v<U> && sizeof(U) == 8) {
    return std::is_signed_v<U> ? Type::int64 : Type::uint64;
  } else {
    static_assert(std::is_same_v<U, std::int32_t>,
                  "use float, double, int32_t, int64_t, uint8_t or uint64_t");
    return Type::int32;
  }
}

/// A matrix that someone else owns, in native byte order. A list is a matrix of one column.
/// Strides count elements, and in an input may be zero or negative.
template <class Void>
struct BasicArrayView {
  Void* data = nullptr;
  Type type = Type::float32;
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::int64_t row_stride = 0;
  std::int64_t column_stride = 1;
  Memory memory = Memory::host;

  BasicArrayView() = default;

  /// A row-major matrix, or with `column_count` 1 a list.
  template <class T>
  BasicArrayView(T* first, std::int64_t row_count, std::int64_t column_count, Memory where = Memory::host)
      : data(first),
        type(type_of<T>()),
        rows(row_count),
        columns(column_count),
        row_stride(column_count),
        memory(where) {}

  /// A list.
  template <class T>
  BasicArrayView(T* first, std::int64_t size, Memory where = Memory::host)
      : BasicArrayView(first, size, 1, where) {}

  /// A list in a contiguous host container, such as std::vector, which must outlive the view.
  template <class Container, class = std::enable_if_t<
                                 std::is_convertible_v<decltype(std::declval<Container&>().data()), Void*>>>
  BasicArrayView(Container& list) : BasicArrayView(list.data(), static_cast<std::int64_t>(list.size())) {}

  /// What may be written may also be read.
  template <class Other, class = std::enable_if_t<std::is_const_v<Void> && !std::is_const_v<Other>>>
  BasicArrayView(const BasicArrayView<Other>& other)
      : data(other.data),
        type(other.type),
        rows(other.rows),
        columns(other.columns),
        row_stride(other.row_stride),
        column_stride(other.column_stride),
        memory(other.memory) {}

  BasicArrayView with_strides(std::int64_t between_rows, std::int64_t between_columns) const {
    BasicArrayView view = *this;
    view.row_stride = between_rows;
    view.column_stride = between_columns;
    return view;
  }

  /// `count` rows, from row `first`.
  BasicArrayView slice(std::int64_t first, std::int64_t count) const {
    using Byte = std::conditional_t<std::is_const_v<Void>, const std::byte, std::byte>;
    BasicArrayView view = *this;
    view.data = static_cast<Byte*>(data) + first * row_stride * size_of(type);
    view.rows = count;
    return view;
  }
};

using ArrayView = BasicArrayView<const void>;
using MutableArrayView = BasicArrayView<void>;

}  // namespace flsh
