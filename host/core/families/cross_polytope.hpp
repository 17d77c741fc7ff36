#pragma once

#include <cstdint>
#include <vector>

#include "core/families/tables.hpp"
#include "flsh/format/cross_polytope.hpp"

namespace flsh::core {

/// The rotations of cross-polytope codes.
struct Rotations {
  Rotations(const Spec& spec, std::int64_t coordinates)
      : dim(coordinates), size(format::rotated_dim(dim)), words_in_hash(size / 32 * format::kRotationRounds) {
    for (const format::Words words :
         draw(spec, format::Purpose::rotations, size / 32, [](format::Words w) { return w; }))
      flips.insert(flips.end(), {words.w0, words.w1, words.w2});
  }

  /// Gives `y` its `size` rotated coordinates. They are not of unit length, but on one scale for all the
  /// hashes of an item. The code is format::cross_polytope_code(y, size).
  void rotate(std::int64_t hash, const float* x, float* y) const {
    format::rotate(x, dim, flips_of(hash), y);
  }

  const std::uint32_t* flips_of(std::int64_t hash) const { return &flips[hash * words_in_hash]; }

  std::int64_t dim;
  std::int64_t size;
  std::int64_t words_in_hash;
  std::vector<std::uint32_t> flips;
};

}  // namespace flsh::core
