#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace gpusim {

/// What fresh memory and registers hold: a NaN as a float and, repeated, as a double.
inline constexpr uint32_t kPoison = 0xfffadead;

inline void poison(std::byte* bytes, size_t size) {
  static constexpr auto kPattern = [] {
    std::array<uint32_t, 1024> words{};
    words.fill(kPoison);
    return words;
  }();
  for (size_t at = 0; at < size; at += sizeof kPattern) {
    std::memcpy(bytes + at, kPattern.data(), std::min(size - at, sizeof kPattern));
  }
}

template <class T>
T read_bytes(const void* source) {
  T value;
  std::memcpy(&value, source, sizeof value);
  return value;
}

template <class T>
void write_bytes(void* target, T value) {
  std::memcpy(target, &value, sizeof value);
}

template <class T>
constexpr T round_up(T value, size_t multiple) {
  return static_cast<T>((value + multiple - 1) / multiple * multiple);
}

}  // namespace gpusim
