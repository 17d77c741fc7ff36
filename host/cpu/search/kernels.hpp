#pragma once

// The inner loops of search: all that the index uses of the CPU back end. Each gives the same bits on every
// instruction set, because tuning counts what they let through and an index must not depend on the machine.

#include <cstdint>

namespace flsh::cpu {

/// A panel holds this many rows, transposed: coordinate 0 of each, then coordinate 1 of each, and so on.
inline constexpr std::int64_t kPanel = 16;

/// The largest relative error of a float32 power, for a p other than 0.5, 1, 1.5 or 2.
inline constexpr double kPowerError = 1e-4;

/// Consecutive rows that many queries are compared with. They are transposed as far as any query needs.
struct RowBlock {
  static constexpr std::int64_t kRows = 64;

  const float* rows;
  std::int64_t dim;
  /// Room for kRows * dim floats, and how many coordinates have been transposed into it.
  float* columns;
  std::int64_t filled = 0;
};

/// A power sum is the sum of |x - y|^p over the coordinates.
struct SearchKernels {
  /// The power sum of the query and each row.
  void (*power_sums)(float p, const float* query, const float* const* rows, std::int64_t count,
                     std::int64_t dim, float* sums);

  /// The sum of x y + margin |x y|. With a margin that covers rounding, it is at least the inner product.
  void (*products)(float margin, const float* query, const float* const* rows, std::int64_t count,
                   std::int64_t dim, float* sums);

  /// The Hamming distance of the query and each row, as bit vectors of an even number of 4-byte words.
  void (*differing_bits)(const float* query, const float* const* rows, std::int64_t count, std::int64_t words,
                         float* counts);

  /// Sets a bit for each row whose power sum may be within `limit`, and stops early once none is. This kernel
  /// alone may differ between instruction sets, in rows that are just past the limit.
  std::uint64_t (*rows_within)(float p, const float* query, RowBlock& block, float limit);

  /// The power sum of the query and the nearest point of each box in a panel.
  void (*box_sums)(float p, const float* query, const float* lows, const float* highs, std::int64_t dim,
                   float* sums);

  /// format::project() for each row of weights in `panels` panels.
  void (*project)(const float* x, const float* weights, std::int64_t dim, std::int64_t panels, double* sums);

  /// format::rotate() for a panel of hashes, whose `signs` are 1 or -1 for each coordinate of each round.
  /// Writes a panel of rotated coordinates, and for each hash the first axis of the largest magnitude.
  void (*rotate)(const float* x, const float* signs, std::int64_t size, float* rotated, float* axes);

  /// Appends (Hamming distance << 32 | item) for each item of a core::PackedCodes that is nearer than
  /// `bound`, from `first`, which begins a block, up to `end`. Returns the end of what it wrote.
  std::uint64_t* (*near_codes)(const std::uint64_t* blocks, std::int64_t words, std::int64_t first,
                               std::int64_t end, const std::uint64_t* query, std::uint64_t bound,
                               std::uint64_t* out);

  // For true distances, in double. Widening copies the values, or takes format::log() of positive ones.
  void (*widen_floats)(const float* values, std::int64_t count, bool take_log, double* out);
  void (*widen_doubles)(const double* values, std::int64_t count, bool take_log, double* out);
  double (*precise_power_sum)(const double* a, const double* b, std::int64_t count, double p);
  double (*precise_product)(const double* a, const double* b, std::int64_t count);

  /// False on Highway's portable target, whose sort has no 128-bit keys.
  bool has_vectors;
};

const SearchKernels& search_kernels();

/// A vectorised sort, of float, double or uint64.
template <class T>
void sort_rising(T* values, std::int64_t count);

}  // namespace flsh::cpu
