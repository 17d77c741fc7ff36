#pragma once

#include <cstdint>

#include "base/arithmetic.hpp"

namespace flsh::cuda {

/// Deals out a stretch of memory. With no memory it only counts, so that one piece of code both sizes a
/// workspace and lays it out.
class Arena {
 public:
  static constexpr std::int64_t kAlignment = 256;

  explicit Arena(void* memory = nullptr) : base_(reinterpret_cast<std::uintptr_t>(memory)) {}

  template <class T>
  T* take(std::int64_t count) {
    const std::uintptr_t address = base_ + static_cast<std::uintptr_t>(used_);
    used_ += round_up(count * std::int64_t{sizeof(T)}, kAlignment);
    return reinterpret_cast<T*>(address);
  }

  std::int64_t used() const { return used_; }

 private:
  std::uintptr_t base_;
  std::int64_t used_ = 0;
};

/// The bytes that lay_out(arena) takes from an arena.
template <class LayOut>
std::int64_t bytes_taken_by(const LayOut& lay_out) {
  Arena counter;
  lay_out(counter);
  return counter.used();
}

}  // namespace flsh::cuda
