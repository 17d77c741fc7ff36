#pragma once

// Sums a whole strip again, where so many of its codes are in doubt that taking them one by one would cost
// more: first in float32, then by the definition. Here a lane owns one hash of all 8 rows, so that each
// weight is loaded once, and the rows' coordinates pass through shared memory.

#include <type_traits>

#include "project/slab/row_bounds.cuh"
#include "project/slab/rules.cuh"

namespace flsh::cuda {

__device__ inline unsigned byte_of_strip(LaneBits bits, int strip) {
  return static_cast<unsigned>(bits >> strip * kLaneCodes) & 0xffU;
}

/// From a strip's byte of LaneBits to a bit for each row, of the hash that has this lane's number.
__device__ inline unsigned to_rows_of_hash(unsigned byte) {
  unsigned rows = 0;
#pragma unroll
  for (int lane = 0; lane < kLanesInRow; ++lane) {
    const unsigned other = __shfl_sync(kAllLanes, byte, lane, kLanesInRow) >> Warp::rank() % kQuad;
    rows |= ((other & 1U) | (other >> kQuad & 1U) << 1) << lane_row(lane);
  }
  return rows;
}

/// The reverse.
__device__ inline unsigned to_lane_byte(unsigned rows) {
  unsigned byte = 0;
#pragma unroll
  for (int hash = 0; hash < kQuad; ++hash) {
    const unsigned other = __shfl_sync(kAllLanes, rows, hash, kQuad) >> lane_row();
    byte |= ((other & 1U) | (other >> 1 & 1U) << kQuad) << hash;
  }
  return byte;
}

__device__ inline int count_in_warp(unsigned bits) {
  return Warp::reduce(__popc(bits), [](int a, int b) { return a + b; });
}

template <class T>
__device__ auto& staging_for(WarpRoom& room) {
  if constexpr (std::is_same_v<T, double>) {
    return room.doubles;
  } else {
    return room.floats;
  }
}

/// In double these are the definition's sums, addition for addition. In float32 each pass has a sum of its
/// own, which keeps the bound tight for long rows.
template <class T, class Reader>
__device__ __forceinline__ void sum_strip(const Encoding& encoding, const Reader& reader, const Place& place,
                                          int strip, WarpRoom& room, T (&sums)[kStripRows]) {
  constexpr bool kIsExact = std::is_same_v<T, double>;
  auto& staged = staging_for<T>(room);
  const int own_row = place.row_to_read(strip * kStripRows + Warp::rank() / kLanesInRow);
  const int stride = encoding.weights.hash_stride;
  const float* weights = encoding.weights.by_coordinate + place.first_hash_of_slab() + Warp::rank();
  FLSH_ROLLED
  for (int k = coordinate_of_reader(); k - coordinate_of_reader() < reader.dim(); k += kCoordinatesInPass) {
    const Quad<float> own = kIsExact ? reader.exact(own_row, k) : reader.estimate(own_row, k);
    staged[Warp::rank() / kLanesInRow][Warp::rank() % kLanesInRow] = {own.values[0], own.values[1],
                                                                      own.values[2], own.values[3]};
    Warp::sync();
    T of_pass[kStripRows] = {};
    T* running = kIsExact ? sums : of_pass;
    // A step loads 16 bytes of each row. Longer steps would spill registers.
    constexpr int kStep = 16 / sizeof(T);
    struct alignas(16) Step {
      T values[kStep];
    };
    FLSH_ROLLED
    for (int first = 0; first < kCoordinatesInPass; first += kStep) {
      T a[kStep];
#pragma unroll
      for (int i = 0; i < kStep; ++i, weights += stride) a[i] = __ldg(weights);
#pragma unroll
      for (int row = 0; row < kStripRows; ++row) {
        const Step x = *reinterpret_cast<const Step*>(reinterpret_cast<const T*>(staged[row]) + first);
#pragma unroll
        for (int i = 0; i < kStep; ++i) running[row] = fma(x.values[i], a[i], running[row]);
      }
    }
    if constexpr (!kIsExact) {
#pragma unroll
      for (int row = 0; row < kStripRows; ++row) sums[row] += of_pass[row];
    }
    Warp::sync();
  }
}

/// Settles what float32 can of `rows`, a bit for each row of this lane's hash, and returns the rest.
template <class Writer, class Reader>
__device__ __forceinline__ unsigned settle_in_float32(const Encoding& encoding, const Reader& reader,
                                                      const Place& place, const RowBounds& bounds,
                                                      const Writer& writer, int strip, unsigned rows) {
  using Rule = typename Writer::Rule;
  float sums[kStripRows] = {};
  sum_strip(encoding, reader, place, strip, Writer::room(), sums);
  const int hash = place.first_hash_of_slab() + Warp::rank();
  const auto filter = float32_filter<Rule>(encoding, hash, encoding.dense_error);
#pragma unroll
  for (int row = 0; row < kStripRows; ++row) {
    std::int32_t code = 0;
    const bool is_certain = Rule::estimate(sums[row], bounds.norm[strip * kStripRows + row], filter, code);
    if (!is_certain || (rows >> row & 1U) == 0) continue;
    writer.mend(strip * kStripRows + row, hash, code);
    rows &= ~(1U << row);
  }
  return rows;
}

template <class Writer, class Reader>
__device__ __forceinline__ void settle_by_definition(const Encoding& encoding, const Reader& reader,
                                                     const Place& place, const Writer& writer, int strip,
                                                     unsigned rows) {
  double sums[kStripRows] = {};
  sum_strip(encoding, reader, place, strip, Writer::room(), sums);
  const int hash = place.first_hash_of_slab() + Warp::rank();
#pragma unroll
  for (int row = 0; row < kStripRows; ++row) {
    if ((rows >> row & 1U) != 0)
      writer.mend(strip * kStripRows + row, hash, Writer::Rule::exact(encoding, hash, sums[row]));
  }
}

/// A bit for each strip that has more than kMostSparseDoubts.
__device__ inline unsigned crowded_strips(LaneBits doubts) {
  unsigned crowded = 0;
  if (!Warp::any(__popcll(doubts) > kMostSparseDoubts / kWarpSize)) return crowded;
  FLSH_ROLLED
  for (int strip = 0; strip < kStrips; ++strip)
    crowded |= count_in_warp(byte_of_strip(doubts, strip)) > kMostSparseDoubts ? 1U << strip : 0;
  return crowded;
}

/// Returns the doubts that are left, by which no strip is crowded.
template <class Writer, class Reader>
__device__ __forceinline__ LaneBits recheck_densely(const Encoding& encoding, const Reader& reader,
                                                    const Place& place, const RowBounds& bounds,
                                                    const Writer& writer, LaneBits doubts, unsigned crowded) {
  // Rows near each other tend to be alike, so once float32 has failed the slab does not try it again.
  bool is_float32_enough = true;
  FLSH_ROLLED
  for (; crowded != 0; crowded &= crowded - 1) {
    const int strip = __ffs(static_cast<int>(crowded)) - 1;
    const unsigned byte = byte_of_strip(doubts, strip);
    unsigned rows = to_rows_of_hash(byte);
    if (is_float32_enough) {
      rows = settle_in_float32(encoding, reader, place, bounds, writer, strip, rows);
      is_float32_enough = count_in_warp(rows) <= kMostSparseDoubts;
    }
    if (!is_float32_enough) {
      settle_by_definition(encoding, reader, place, writer, strip, rows);
      rows = 0;
    }
    doubts ^= LaneBits{byte ^ to_lane_byte(rows)} << strip * kLaneCodes;
  }
  return doubts;
}

}  // namespace flsh::cuda
