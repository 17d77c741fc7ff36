#pragma once

// The inner loops of search. Each gives the same bits on every instruction set, since tuning counts what they
// let through and an index must not depend on the machine that built it.

#include <cstdint>

#include "core/backend/search_backend.hpp"

namespace flsh::cpu {

/// Boxes and weights lie in panels of this many: coordinate 0 of each, then coordinate 1 of each, and so on.
inline constexpr std::int64_t kPanel = 16;

/// The most by which a float32 power of an order other than 0.5, 1, 1.5 or 2 errs, relative to itself.
inline constexpr double kPowerError = 1e-4;

/// A run of rows that many queries are held against.
struct Sieve {
  static constexpr std::int64_t kRows = 64;

  const float* rows;
  std::int64_t dim;
  /// Room for the rows' coordinates: coordinate 0 of each, then coordinate 1 of each, and so on.
  float* columns;
  /// The coordinates that some query has needed so far.
  std::int64_t filled = 0;
};

/// A power sum is the sum over coordinates of |gap|^p.
struct SearchKernels {
  /// From the query to rows that lie anywhere.
  void (*power_sums)(const float* query, const float* const* rows, std::int64_t count, std::int64_t dim,
                     float p, float* sums);

  /// The sum of x y + `margin` |x y| for the query and each row: with a margin that covers rounding, a bound
  /// on their inner product.
  void (*products)(const float* query, const float* const* rows, std::int64_t count, std::int64_t dim,
                   float margin, float* sums);

  /// The same rows as bit vectors of an even number of words.
  void (*differing_bits)(const float* query, const float* const* rows, std::int64_t count, std::int64_t words,
                         float* counts);

  /// A bit for each row that power_sums() may put within `limit`. It stops as soon as all are past that.
  /// Alone among these it may differ between instruction sets, in rows just past the limit.
  std::uint64_t (*sift)(const float* query, Sieve& sieve, float p, float limit);

  /// From the query to the nearest point of each box of a panel.
  void (*box_sums)(const float* query, const float* lows, const float* highs, std::int64_t dim, float p,
                   float* sums);

  /// format::project for each column of `panels` panels.
  void (*project)(const float* x, const float* weights, std::int64_t dim, std::int64_t panels, double* sums);

  /// The rounds of format::rotate for a panel of hashes, whose `signs` are 1 or -1 for each coordinate of
  /// each round. Writes a panel of coordinates, and for each hash the number of the first that is largest in
  /// size.
  void (*rotate)(const float* x, const float* signs, std::int64_t size, float* rotated, float* axes);

  /// Appends (Hamming distance << 32 | item) for the items from `first`, which begins a block, up to `end`
  /// whose distance is under `bound`. Returns the end of what it wrote.
  std::uint64_t* (*near_codes)(const core::PackedCodes& codes, std::int64_t first, std::int64_t end,
                               const std::uint64_t* query, std::uint64_t bound, std::uint64_t* out);

  /// Copies, or takes format::log of positive values.
  void (*widen_floats)(const float* values, std::int64_t count, bool take_log, double* out);
  void (*widen_doubles)(const double* values, std::int64_t count, bool take_log, double* out);

  double (*precise_power_sum)(const double* a, const double* b, std::int64_t count, double p);
  double (*precise_product)(const double* a, const double* b, std::int64_t count);

  /// False on Highway's portable target, whose sort has no 128-bit keys.
  bool has_vectors;
};

const SearchKernels& search_kernels();

}  // namespace flsh::cpu
