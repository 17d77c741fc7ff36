#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "flsh/array.hpp"

namespace flsh::bench {

/// The baseline: OpenBLAS multiplies tiles of rows into a buffer that stays in cache, and writes no codes.
class TiledSgemm {
 public:
  /// Times several tile sizes on `x`, a row-major float32 matrix, and keeps the fastest.
  TiledSgemm(const ArrayView& x, std::int64_t hashes, int threads);

  void run() const { multiply(x_.rows); }
  std::int64_t tile_rows() const { return tile_rows_; }

  /// Its version, and the kernel that it chose.
  static std::string description();

 private:
  void multiply(std::int64_t rows) const;

  ArrayView x_;
  std::int64_t hashes_;
  int threads_;
  std::int64_t tile_rows_ = 0;
  std::vector<float> weights_;
};

}  // namespace flsh::bench
