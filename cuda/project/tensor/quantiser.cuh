#pragma once

// Turns a tile's coordinates into digits in shared memory. A warp takes a strip, four lanes to a row.

#include "project/slab/row_bounds.cuh"
#include "project/tensor/digits.hpp"

namespace flsh::cuda {

inline constexpr int kPassesInPanel = kPanelCoordinates / kCoordinatesInPass;

/// A chunk of a tile. A lane of any warp gives `mma` just the words that the lane of the same number wrote,
/// so plain loads serve, with no bank conflict.
template <int kPanels>
struct DigitChunk {
  uint4 high[kStrips][kPanels][kWarpSize];
  uint4 low[kStrips][kPanels][kWarpSize];
  /// What 1 in each row's quanta stands for.
  alignas(8) float units[kTileRows];
};

/// One lane's part of a row, from its first chunk to its last. With `kIsFine` the bound is about half as
/// wide: the rounding errors are measured, and the sums must include the product of the low digits.
template <bool kIsFine>
class Quantiser {
 public:
  /// The row has `coordinates` in this chunk, which fill its first `kPanels`. Returns the chunk's unit.
  template <int kPanels, int kRoom>
  __device__ __forceinline__ float add_chunk(const Quad<float> (&quads)[kRoom * kPassesInPanel],
                                             int coordinates, DigitChunk<kRoom>& chunk) {
    // The floor keeps the scale finite. The bound has a floor too, far above what such a chunk can lose.
    float largest = 0x1p-60F;
#pragma unroll
    for (int pass = 0; pass < kPanels * kPassesInPanel; ++pass) {
#pragma unroll
      for (const float x : quads[pass].values) {
        largest = fmaxf(largest, fabsf(x));
        squares_ = fmaf(x, x, squares_);
      }
    }
    largest = reduce_in_row(largest, [](float a, float b) { return fmaxf(a, b); });
    const float scale = __fdividef(kLargestQuantum, largest);
    const float unit = __fdividef(1, scale);

    int low_squares = 0;
    float error_squares = 0;
#pragma unroll
    for (int panel = 0; panel < kPanels; ++panel) {
      unsigned high[kPassesInPanel];
      unsigned low[kPassesInPanel];
#pragma unroll
      for (int pass = 0; pass < kPassesInPanel; ++pass) {
        split(quads[panel * kPassesInPanel + pass], scale, high[pass], low[pass], error_squares);
        if (!kIsFine)
          low_squares = __dp4a(static_cast<int>(low[pass]), static_cast<int>(low[pass]), low_squares);
      }
      chunk.high[Warp::place_in_block()][panel][Warp::rank()] = {high[0], high[1], high[2], high[3]};
      chunk.low[Warp::place_in_block()][panel][Warp::rank()] = {low[0], low[1], low[2], low[3]};
    }
    // Unless they were measured, each rounding error counts as a half, and each lane takes its share of them.
    if (!kIsFine) error_squares = static_cast<float>(coordinates) * (0.25F / kLanesInRow);
    const float lost =
        fmaf(error_squares, kRoundingErrorFactor * kRoundingErrorFactor, static_cast<float>(low_squares));
    lost_squares_ = fmaf(lost * unit, unit, lost_squares_);
    if (coordinate_of_reader() == 0) chunk.units[row_of_reader()] = unit;
    return unit;
  }

  /// After the last chunk: see publish_bounds().
  template <class Reader>
  __device__ __forceinline__ float finish(const Encoding& encoding, const Reader& reader, const Place& place,
                                          RowBounds& bounds) const {
    const float squares = sum_in_row(squares_);
    return publish_bounds(encoding, reader, place, squares,
                          fmaf(squares, kCoordinateFactor * kCoordinateFactor, sum_in_row(lost_squares_)),
                          bounds);
  }

 private:
  /// Packs the digits of four coordinates. The shift rounds each, and leaves quantum + 128 in a float's last
  /// two bytes: the high digit, and the low one with its top bit flipped.
  __device__ __forceinline__ static void split(const Quad<float>& quad, float scale, unsigned& high,
                                               unsigned& low, float& error_squares) {
    constexpr float kShift = core::kRoundingShift + kDigitBase / 2;
    unsigned shifted[kQuad];
#pragma unroll
    for (int i = 0; i < kQuad; ++i) {
      const float rounded = fmaf(quad.values[i], scale, kShift);
      shifted[i] = __float_as_uint(rounded);
      const float error = fmaf(quad.values[i], scale, kShift - rounded);
      if (kIsFine) error_squares = fmaf(error, error, error_squares);
    }
    const unsigned first_two = __byte_perm(shifted[0], shifted[1], 0x5140);
    const unsigned last_two = __byte_perm(shifted[2], shifted[3], 0x5140);
    low = __byte_perm(first_two, last_two, 0x5410) ^ 0x80808080U;
    high = __byte_perm(first_two, last_two, 0x7632);
  }

  float squares_ = 0;
  /// Of the rounding errors and the low digits, in the coordinates' own units.
  float lost_squares_ = 0;
};

}  // namespace flsh::cuda
