#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

namespace flsh {

/// Memory straight from the system, which backs a page only once it is written.
class Pages {
 public:
  Pages() = default;
  Pages(Pages&& other) noexcept { swap(other); }
  Pages& operator=(Pages&& other) noexcept {
    Pages(std::move(other)).swap(*this);
    return *this;
  }
  ~Pages();

  void* data() const { return data_; }
  std::size_t size() const { return size_; }

  /// Grows to `size` bytes or more, and keeps the contents. Throws std::bad_alloc.
  void grow(std::size_t size);

 private:
  void swap(Pages& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
  }

  void* data_ = nullptr;
  std::size_t size_ = 0;
};

/// A list that may fill most of memory. Unlike std::vector it grows by remapping, so it never exists twice.
template <class T>
class PagedVector {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  T* data() { return static_cast<T*>(pages_.data()); }
  const T* data() const { return static_cast<const T*>(pages_.data()); }
  std::size_t size() const { return size_; }

  /// New elements have no particular value.
  void resize(std::size_t size) {
    if (size * sizeof(T) > pages_.size()) pages_.grow(size * sizeof(T));
    size_ = size;
  }

  /// Adds `count` elements, and returns the first of them.
  T* extend(std::size_t count) {
    resize(size_ + count);
    return data() + (size_ - count);
  }

 private:
  Pages pages_;
  std::size_t size_ = 0;
};

}  // namespace flsh
