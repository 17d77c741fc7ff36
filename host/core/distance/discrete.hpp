#pragma once

// Sets and bit vectors as lists of words, and their distances.

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "core/batch/batch_view.hpp"

namespace flsh::core {

/// The tokens rising, each once.
inline void load_set(const Item& item, std::vector<std::uint64_t>& tokens) {
  tokens.resize(item.size);
  for (std::int64_t i = 0; i < item.size; ++i) tokens[i] = item.values.token(i);
  if (!std::is_sorted(tokens.begin(), tokens.end())) std::sort(tokens.begin(), tokens.end());
  tokens.erase(std::unique(tokens.begin(), tokens.end()), tokens.end());
}

/// The first `length` bits, padded with zeros.
inline void load_bits(const Item& item, std::int64_t length, std::vector<std::uint64_t>& words) {
  words.assign((length + 63) / 64, 0);
  for (std::int64_t i = 0; i < item.size; ++i)
    words[i / 8] |= std::uint64_t{item.values.byte(i)} << i % 8 * 8;
  words.back() &= ~std::uint64_t{0} >> (63 - (length - 1) % 64);
}

/// How many tokens two sets that load_set() gave have in common.
inline std::size_t shared_tokens(std::span<const std::uint64_t> a, std::span<const std::uint64_t> b) {
  // From this ratio of sizes on, a binary search for each token of the smaller set beats a merge.
  constexpr std::size_t kLeastRatioToSearch = 32;
  if (a.size() > b.size()) std::swap(a, b);
  std::size_t shared = 0;
  if (b.size() >= kLeastRatioToSearch * a.size()) {
    for (const std::uint64_t token : a) shared += std::binary_search(b.begin(), b.end(), token) ? 1 : 0;
    return shared;
  }
  for (std::size_t i = 0, j = 0; i < a.size() && j < b.size();) {
    const std::uint64_t left = a[i];
    const std::uint64_t right = b[j];
    shared += left == right ? 1 : 0;
    i += left <= right ? 1 : 0;
    j += right <= left ? 1 : 0;
  }
  return shared;
}

inline double jaccard_distance(std::span<const std::uint64_t> a, std::span<const std::uint64_t> b) {
  const std::size_t shared = shared_tokens(a, b);
  const std::size_t either = a.size() + b.size() - shared;
  return static_cast<double>(either - shared) / static_cast<double>(either);
}

inline double hamming_distance(std::span<const std::uint64_t> a, std::span<const std::uint64_t> b) {
  std::int64_t differing = 0;
  for (std::size_t i = 0; i < a.size(); ++i) differing += std::popcount(a[i] ^ b[i]);
  return static_cast<double>(differing);
}

}  // namespace flsh::core
