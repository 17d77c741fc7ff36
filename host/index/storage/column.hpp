#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "flsh/codes.hpp"
#include "flsh/error.hpp"

namespace flsh::indexing {

/// The bytes of an index file: blocks, then a checksum for each. A block is checked before its first use, so
/// one query need not read the whole file, and none is answered from damaged bytes. See container.cpp.
class CheckedFile {
 public:
  /// `name` is for messages. The size must be that of whole blocks and their checksums.
  CheckedFile(std::string name, std::shared_ptr<const void> bytes, std::int64_t size);

  const std::byte* data() const { return static_cast<const std::byte*>(bytes_.get()); }

  /// The size of the blocks, without their checksums.
  std::int64_t size() const { return size_; }

  /// Throws DataError if these bytes, which lie in the file, are damaged.
  void require(const void* first, std::int64_t bytes) const {
    if (!is_all_checked_.load(std::memory_order_relaxed)) check(first, bytes);
  }

  void require_all() const;

  [[noreturn]] void throw_damaged(std::string_view cause) const;

 private:
  void check(const void* first, std::int64_t bytes) const;

  std::string name_;
  std::shared_ptr<const void> bytes_;
  std::int64_t size_;
  mutable std::vector<std::atomic<bool>> is_checked_;
  mutable std::atomic<bool> is_all_checked_ = false;
};

/// Bytes that never change, in memory or in a file.
struct Bytes {
  std::shared_ptr<const void> data;
  std::int64_t size = 0;
  /// Null unless they lie in a file, which `data` then keeps open.
  const CheckedFile* file = nullptr;

  Bytes() = default;
  Bytes(std::shared_ptr<const void> first, std::int64_t count, const CheckedFile* in = nullptr)
      : data(std::move(first)), size(count), file(in) {}

  template <class T>
  explicit Bytes(std::vector<T> values) : size(std::ssize(values) * std::int64_t{sizeof(T)}) {
    const auto owner = std::make_shared<const std::vector<T>>(std::move(values));
    data = {owner, owner->data()};
  }

  explicit Bytes(std::string_view text) : Bytes(std::vector<char>(text.begin(), text.end())) {}

  explicit Bytes(Array array) : size(array.rows() * array.columns() * size_of(array.type())) {
    const auto owner = std::make_shared<const Array>(std::move(array));
    data = {owner, owner->view().data};
  }
};

/// Bytes seen as an array. Every read checks its bounds and, in a file, the checksums of its blocks, so that
/// a damaged file gives an error and never a wrong answer.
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
