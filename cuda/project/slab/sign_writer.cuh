#pragma once

// The writer of packed sign codes and of their keys. slab/encoder.cuh says what a writer does.

#include "project/slab/key_parts.cuh"
#include "project/slab/row_bounds.cuh"
#include "project/slab/rules.cuh"

namespace flsh::cuda {

/// A warp has only 4 bytes of each row, so the block gathers a tile's bits in shared memory and writes whole
/// sectors. A doubtful bit is 0 until it is mended.
class SignWriter {
 public:
  using Rule = SignRule;

  __device__ SignWriter(const Encoding& /*encoding*/, const Place& /*place*/) {}

  __device__ __forceinline__ void add_strip(int strip, const StripSums<float>& sums,
                                            const RowPair<float>& row_bounds,
                                            const Quad<Rule::Filter>& filters) {
    add_ranges(strip, [&](int row, int hash) {
      const float sum = sums.rows[row].values[hash];
      return uint2{__float_as_uint(fmaf(-row_bounds.values[row], filters.values[hash], sum)),
                   __float_as_uint(fmaf(row_bounds.values[row], filters.values[hash], sum))};
    });
  }

  /// range_of(row, hash) gives the least and the most that a sum can be, as words whose top bits are their
  /// signs. A code is certain if the two agree. One funnel shift moves a sign into a word.
  template <class RangeOf>
  __device__ __forceinline__ void add_ranges(int strip, const RangeOf& range_of) {
    unsigned& lower = lower_signs_[strip / kStripsInWord];
    unsigned& upper = upper_signs_[strip / kStripsInWord];
#pragma unroll
    for (int bit = kLaneCodes - 1; bit >= 0; --bit) {
      const uint2 range = range_of(bit / kQuad, bit % kQuad);
      lower = __funnelshift_l(range.x, lower, 1);
      upper = __funnelshift_l(range.y, upper, 1);
    }
  }

  __device__ __forceinline__ LaneBits finish_slab(LaneBits live, LaneBits unbounded) const {
    // The lanes that differ in this bit have the two halves of each byte. One stores the first of their rows
    // in every strip, and the other the second.
    constexpr int kPartner = kLanesInRow;
    constexpr unsigned kFirstRows = 0x0f0f0f0fU;
    const int is_upper = Warp::rank() / kPartner % 2;
    std::uint8_t* own =
        &tile()[lane_row() + is_upper][(Warp::place_in_block() * kSlabHashes + lane_hash()) / 8];
    LaneBits doubts = unbounded;
#pragma unroll
    for (int word = 0; word < kWords; ++word) {
      const auto bits = ~lower_signs_[word] & static_cast<unsigned>((live & ~unbounded) >> 32 * word);
      const unsigned other = __shfl_xor_sync(kAllLanes, bits, kPartner);
      const unsigned bytes = is_upper != 0 ? (other >> kQuad & kFirstRows) | (bits & ~kFirstRows)
                                           : (bits & kFirstRows) | (other << kQuad & ~kFirstRows);
#pragma unroll
      for (int strip = 0; strip < kStripsInWord; ++strip) {
        own[(word * kStripsInWord + strip) * kStripRows * kRowBytes] =
            static_cast<std::uint8_t>(bytes >> 8 * strip);
      }
      doubts |= LaneBits{lower_signs_[word] & ~upper_signs_[word]} << 32 * word;
    }
    return doubts & live;
  }

  __device__ void mend(int row, int hash, std::int32_t code) const {
    if (code != 0)
      atomicOr(reinterpret_cast<unsigned*>(tile()[row]) + Warp::place_in_block(), 1U << hash % 32);
  }

  __device__ void clear(int /*row*/, int /*hash*/) const {}

  __device__ static WarpRoom& room() { return room_of_warp<WarpRoom>(); }

  __device__ static void finish_tile(const Encoding& encoding, const Place& place) {
    Block::sync();
    if (row_of_reader() >= place.rows) return;
    const std::uint8_t* bits = tile()[row_of_reader()];
    const int row = place.first_row + row_of_reader();
    const int first_hash = place.first_hash_of_group();
    const int hashes = min(encoding.weights.hashes - first_hash, kGroupHashes);
    if (encoding.keys.size > 0) {
      write_key_parts(encoding, row, first_hash, first_hash + hashes, [&](int key, int begin, int end) {
        return format::sign_key(bits, begin - first_hash, end - begin) << (begin - key * encoding.keys.size);
      });
    } else {
      copy_row(bits, (hashes + 7) >> 3, encoding.out.row<std::uint8_t>(row) + first_hash / 8);
    }
  }

 private:
  static constexpr int kStripsInWord = 32 / kLaneCodes;
  static constexpr int kWords = kStrips / kStripsInWord;
  /// The extra bytes put a strip's rows in different banks.
  static constexpr int kRowBytes = kGroupHashes / 8 + 8;
  using Tile = std::uint8_t[kTileRows][kRowBytes];

  __device__ static Tile& tile() {
    __shared__ __align__(8) Tile bits;
    return bits;
  }

  /// The lanes of a row take 8 bytes each.
  __device__ static void copy_row(const std::uint8_t* from, int bytes, std::uint8_t* to) {
    const int first = Block::rank() % kLanesInRow * 8;
    if (first + 8 <= bytes && reinterpret_cast<std::uintptr_t>(to) % 8 == 0) {
      *reinterpret_cast<uint2*>(to + first) = *reinterpret_cast<const uint2*>(from + first);
      return;
    }
    FLSH_ROLLED
    for (int i = first; i < min(first + 8, bytes); ++i) to[i] = from[i];
  }

  /// Each is a LaneBits. The last code is shifted in first, and so ends in the highest bit.
  unsigned lower_signs_[kWords] = {};
  unsigned upper_signs_[kWords] = {};
};

}  // namespace flsh::cuda
