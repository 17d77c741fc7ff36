#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>

#include "base/arithmetic.hpp"

namespace flsh {

/// Uninitialised scratch, aligned for any vector.
template <class T>
class Buffer {
 public:
  /// Room for `size` elements. Growing loses the contents.
  T* reserve(std::int64_t size) {
    if (size > capacity_) {
      capacity_ = 0;
      data_.reset();
      data_.reset(static_cast<T*>(::operator new(static_cast<std::size_t>(size) * sizeof(T), kAlignment)));
      capacity_ = size;
    }
    return data_.get();
  }

  T* data() const { return data_.get(); }

 private:
  static constexpr auto kAlignment = static_cast<std::align_val_t>(kCacheLine);
  struct Free {
    void operator()(T* memory) const { ::operator delete(memory, kAlignment); }
  };

  std::unique_ptr<T, Free> data_;
  std::int64_t capacity_ = 0;
};

}  // namespace flsh
