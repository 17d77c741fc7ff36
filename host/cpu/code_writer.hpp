#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

#include "core/families/tables.hpp"
#include "flsh/format/codes.hpp"

namespace flsh::cpu {

/// Writes one item's integer codes to its row of output, or their keys if the spec has a key size.
class IntegerWriter {
 public:
  explicit IntegerWriter(const Spec& spec) : hashes_(spec.hashes), key_size_(spec.key_size) {
    if (key_size_ > 0) multipliers_ = core::key_multipliers(spec);
  }

  void operator()(const std::int32_t* codes, std::byte* out) const {
    const std::int64_t key_size = key_size_;
    if (key_size == 0) {
      std::memcpy(out, codes, hashes_ * sizeof *codes);
      return;
    }
    auto* keys = reinterpret_cast<std::uint64_t*>(out);
    const std::uint64_t* multipliers = multipliers_.data();
    std::int64_t hash = 0;
    // Working on four keys at once spreads the cost of the inner loop's branch.
    for (; hash + 4 * key_size <= hashes_; hash += 4 * key_size, keys += 4)
      write_keys<4>(codes + hash, multipliers + hash, key_size, keys);
    for (; hash < hashes_; hash += key_size)
      write_keys<1>(codes + hash, multipliers + hash, key_size, keys++);
  }

 private:
  template <int kKeys>
  static void write_keys(const std::int32_t* codes, const std::uint64_t* multipliers, std::int64_t key_size,
                         std::uint64_t* out) {
    std::uint64_t keys[kKeys] = {};
    for (std::int64_t i = 0; i < key_size; ++i) {
      for (int key = 0; key < kKeys; ++key) {
        keys[key] += format::key_term(codes[key * key_size + i], multipliers[key * key_size + i]);
        // Stops the compiler from vectorising, since adding across lanes would cost more than it saves.
        asm("" : "+r"(keys[key]));
      }
    }
    std::copy_n(keys, kKeys, out);
  }

  std::int64_t hashes_;
  std::int64_t key_size_;
  std::vector<std::uint64_t> multipliers_;
};

/// The same for codes of one bit each. Bits past the last hash may hold anything, and are written as zero.
inline void write_bits(const Spec& spec, const void* packed, std::byte* out) {
  const std::int64_t hashes = spec.hashes;
  const auto key_size = static_cast<int>(spec.key_size);
  if (key_size == 0) {
    std::memcpy(out, packed, (hashes + 7) / 8);
    if (hashes % 8 != 0) out[hashes / 8] &= static_cast<std::byte>((1 << hashes % 8) - 1);
    return;
  }
  auto* keys = reinterpret_cast<std::uint64_t*>(out);
  for (std::int64_t first = 0; first < hashes; first += key_size)
    *keys++ = format::sign_key(static_cast<const std::uint8_t*>(packed), first, key_size);
}

}  // namespace flsh::cpu
