#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

// Text, eight bytes at a time. These read up to a word past what they are asked about: see PaddedText.

namespace flsh::io {

inline constexpr std::uint64_t kEachByte = 0x0101010101010101;

/// Eight bytes, the first of them lowest.
inline std::uint64_t load_word(const char* at) {
  std::uint64_t word = 0;
  std::memcpy(&word, at, sizeof word);
  return std::endian::native == std::endian::little ? word : __builtin_bswap64(word);
}

/// The first LF, CR or `byte`.
inline const char* find_line_end_or(char byte, const char* at) {
  for (;; at += sizeof(std::uint64_t)) {
    const std::uint64_t word = load_word(at);
    // The lowest byte whose top bit is set in the result is the first that is equal.
    const auto match = [word](char wanted) {
      const std::uint64_t difference = word ^ (kEachByte * static_cast<unsigned char>(wanted));
      return (difference - kEachByte) & ~difference;
    };
    const std::uint64_t matches = (match(byte) | match('\n') | match('\r')) & (kEachByte << 7);
    if (matches != 0) return at + std::countr_zero(matches) / 8;
  }
}

inline bool same_bytes(const char* a, const char* b, std::size_t size) {
  for (; size > 8; a += 8, b += 8, size -= 8) {
    if (load_word(a) != load_word(b)) return false;
  }
  return size == 0 || (load_word(a) ^ load_word(b)) << (64 - 8 * size) == 0;
}

/// The digits that start a text, as far as they lie in its first word.
class LeadingDigits {
 public:
  explicit LeadingDigits(const char* at) : word_(load_word(at) ^ (kEachByte * '0')) {}

  int count() const { return std::countr_zero(((word_ + kEachByte * 0x76) | word_) & (kEachByte << 7)) / 8; }

  /// The number that the first `digits` make, of which there are 1 to count().
  std::uint64_t value(int digits) const {
    // Neighbours join in twos, fours and eights.
    std::uint64_t sums = word_ << (64 - 8 * digits);
    sums = (sums * (10 << 8 | 1)) >> 8 & 0x00FF00FF00FF00FF;
    sums = (sums * (100 << 16 | 1)) >> 16 & 0x0000FFFF0000FFFF;
    return (sums * (std::uint64_t{10000} << 32 | 1)) >> 32;
  }

 private:
  std::uint64_t word_;
};

}  // namespace flsh::io
