#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "flsh/codes.hpp"
#include "flsh/error.hpp"
#include "index/storage/checked_file.hpp"

namespace flsh::indexing {

/// Bytes that never change, in memory or in a file.
struct Bytes {
  std::shared_ptr<const void> data;
  std::int64_t size = 0;
  /// Null unless they lie in a file, which `data` then keeps open.
  const CheckedFile* file = nullptr;

  Bytes() = default;

  template <class T>
  explicit Bytes(std::vector<T> values) : size(std::ssize(values) * std::int64_t{sizeof(T)}) {
    const auto owner = std::make_shared<const std::vector<T>>(std::move(values));
    data = {owner, owner->data()};
  }

  explicit Bytes(Array array) : size(array.rows() * array.columns() * size_of(array.type())) {
    const auto owner = std::make_shared<const Array>(std::move(array));
    data = {owner, owner->view().data};
  }
};

/// Elements that are reached only through checks of their place and, in a file, of their checksum.
template <class T>
class Column {
 public:
  Column() = default;
  explicit Column(Bytes bytes) : bytes_(std::move(bytes)), size_(bytes_.size / std::int64_t{sizeof(T)}) {}

  std::int64_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  const Bytes& bytes() const { return bytes_; }

  /// `count` elements from `first`. Throws DataError.
  const T* read(std::int64_t first, std::int64_t count) const {
    if (first < 0 || count < 0 || first > size_ - count) throw_outside();
    if (bytes_.file != nullptr) bytes_.file->require(unchecked() + first, count * std::int64_t{sizeof(T)});
    return unchecked() + first;
  }

  T operator[](std::int64_t i) const { return *read(i, 1); }
  const T* all() const { return read(0, size_); }

  /// For prefetching, and for views whose rows are read() before they are used.
  const T* unchecked() const { return static_cast<const T*>(bytes_.data.get()); }

 private:
  [[noreturn, gnu::cold]] void throw_outside() const {
    if (bytes_.file != nullptr) bytes_.file->throw_damaged("it points outside one of its arrays");
    throw DataError("the index points outside one of its arrays");
  }

  Bytes bytes_;
  std::int64_t size_ = 0;
};

/// An array's elements, to fill before it becomes Bytes.
template <class T>
T* elements_of(Array& array) {
  return static_cast<T*>(array.mutable_view().data);
}

}  // namespace flsh::indexing
