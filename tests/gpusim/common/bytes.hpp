#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace gpusim {

/// What fresh memory and registers hold: a NaN as a float and, repeated, as a double.
inline constexpr uint32_t kPoison = 0xfffadead;

inline void poison(std::byte* bytes, size_t size) {
  const size_t whole = size - size % sizeof kPoison;
  for (size_t at = 0; at < whole; at += sizeof kPoison) std::memcpy(bytes + at, &kPoison, sizeof kPoison);
  if (whole < size) std::memcpy(bytes + whole, &kPoison, size - whole);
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
