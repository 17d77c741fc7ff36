#pragma once

// Settles doubtful codes one by one, 32 at a time. Each step passes on only those that it cannot settle:
//
//   1. Some lanes sum a code together in float32. Their sums are short, so the bound is tight.
//   2. They do so in double, which differs from the definition in the order of its additions alone.
//   3. One lane follows the definition.

#include "project/slab/row_bounds.cuh"
#include "project/slab/rules.cuh"

namespace flsh::cuda {

/// A code for one lane to settle.
struct Doubt {
  bool is_open;
  int row;  ///< In the tile.
  int hash;
};

__device__ inline const float* weights_of(const Encoding& encoding, int hash) {
  return encoding.weights.by_hash + hash * encoding.weights.coordinate_stride;
}

/// A weight in type T, divided by kWeightUnit<T>. Most GPUs are slow to convert a float to double, so integer
/// instructions move its sign, exponent and fraction to their places in a double instead. The exponent keeps
/// float's bias of 127 where double has 1,023, so the result is exactly 2^896 times too small. sum_together()
/// multiplies the finished sum by that factor.
template <class T>
__device__ T as_factor(float weight) {
  if constexpr (std::is_same_v<T, float>) {
    return weight;
  } else {
    const int bits = __float_as_int(weight);
    return __hiloint2double(bits >> 3 & static_cast<int>(0x8fffffffU), bits << 29);
  }
}

template <class T>
inline constexpr T kWeightUnit = 1;
template <>
inline constexpr double kWeightUnit<double> = 0x1p896;

/// One lane's share of a sum: every `lanes`-th quad, from quad `first`.
template <class T, class Reader>
__device__ __forceinline__ T partial_sum(const Reader& reader, int row, const float* weights, int first,
                                         int lanes) {
  Quad<T> sums{};
  const auto add = [&](const Quad<float>& x, const Quad<float>& a) {
#pragma unroll
    for (int i = 0; i < kQuad; ++i)
      sums.values[i] = fma(T{x.values[i]}, as_factor<T>(a.values[i]), sums.values[i]);
  };
  constexpr bool kIsFloat = std::is_same_v<T, float>;
  const int step = lanes * kQuad;
  int k = first * kQuad;
  if (kIsFloat && reader.is_plain()) {
    // The common case, with several loads on their way at once.
    const float* x = reader.start_of(row) + k;
    const float* a = weights + k;
    FLSH_ROLLED
    for (; k + (kQuad - 1) * step < reader.dim(); k += kQuad * step) {
#pragma unroll
      for (int i = 0; i < kQuad; ++i, x += step, a += step) add(load_quad(x), load_quad(a));
    }
    FLSH_ROLLED
    for (; k < reader.dim(); k += step, x += step, a += step) add(load_quad(x), load_quad(a));
  }
  FLSH_ROLLED
  for (; k < reader.dim(); k += step)
    add(kIsFloat ? reader.estimate(row, k) : reader.exact(row, k), load_quad(weights + k));
  return (sums.values[0] + sums.values[1]) + (sums.values[2] + sums.values[3]);
}

/// The sum of each lane's open doubt. Teams of `lanes` neighbours take their members' doubts in turn.
template <class T, class Reader>
__device__ __forceinline__ T sum_together(const Encoding& encoding, const Reader& reader, const Place& place,
                                          const Doubt& doubt, int lanes) {
  const int member = Warp::rank() & (lanes - 1);
  const int own_row = doubt.is_open ? place.first_row + doubt.row : -1;
  // Bit i says that the i-th member of some team has an open doubt.
  unsigned turns = __ballot_sync(kAllLanes, doubt.is_open);
  for (int half = kWarpSize / 2; half >= lanes; half /= 2)
    turns = (turns | turns >> half) & ((1U << half) - 1);
  T own = 0;
  FLSH_ROLLED
  for (; turns != 0; turns &= turns - 1) {
    const int turn = __ffs(static_cast<int>(turns)) - 1;
    const int row = __shfl_sync(kAllLanes, own_row, turn, lanes);
    const int hash = __shfl_sync(kAllLanes, doubt.hash, turn, lanes);
    T sum = row < 0 ? 0 : partial_sum<T>(reader, row, weights_of(encoding, hash), member, lanes);
#pragma unroll
    for (int distance = kWarpSize / 2; distance > 0; distance /= 2) {
      if (distance < kLanesInRow || distance < lanes) sum += __shfl_xor_sync(kAllLanes, sum, distance);
    }
    if (member == turn) own = sum;
  }
  return own * kWeightUnit<T>;
}

/// format::project(), by quads.
template <class Reader>
__device__ double defining_sum(const Reader& reader, int row, const float* weights) {
  double sum = 0;
  FLSH_ROLLED
  for (int k = 0; k < reader.dim(); k += kQuad) {
    const Quad<float> a = load_quad(weights + k);
    const Quad<float> x = reader.exact(row, k);
#pragma unroll
    for (int i = 0; i < kQuad; ++i) sum = format::fused(x.values[i], a.values[i], sum);
  }
  return sum;
}

/// A whole warp calls it, and each lane gets the code of its own doubt.
template <class Rule, class Reader>
__device__ __forceinline__ std::int32_t settle(const Encoding& encoding, const Reader& reader,
                                               const Place& place, const RowBounds& bounds, Doubt doubt,
                                               int lanes) {
  std::int32_t code = 0;
  const float rough = sum_together<float>(encoding, reader, place, doubt, lanes);
  if (doubt.is_open) {
    const auto filter = float32_filter<Rule>(encoding, doubt.hash, encoding.sparse_error);
    doubt.is_open = !Rule::estimate(rough, bounds.norm[doubt.row], filter, code);
  }
  if (!Warp::any(doubt.is_open)) return code;

  const double close = sum_together<double>(encoding, reader, place, doubt, lanes);
  if (!doubt.is_open) return code;
  // Buckets and signs never fall as the sum grows, so a code that both ends of the range give is certain.
  const double error = core::reordering_error(reader.dim()) * bounds.norm[doubt.row] *
                       __ldg(encoding.weights.norms + doubt.hash);
  if (Rule::are_close(encoding, 4 * error)) {
    code = Rule::exact(encoding, doubt.hash, close - error);
    if (code == Rule::exact(encoding, doubt.hash, close + error)) return code;
  }
  return Rule::exact(encoding, doubt.hash,
                     defining_sum(reader, place.first_row + doubt.row, weights_of(encoding, doubt.hash)));
}

/// Lists the warp's doubts in its queue, as 64 * lane + bit, and returns their number.
__device__ inline int enqueue(LaneBits doubts, WarpRoom& room) {
  int count = 0;
  FLSH_ROLLED
  for (unsigned lanes; (lanes = __ballot_sync(kAllLanes, doubts != 0)) != 0; doubts &= doubts - 1) {
    if (doubts != 0) {
      room.queue[count + __popc(lanes & ((1U << Warp::rank()) - 1))] =
          static_cast<std::uint16_t>(64 * Warp::rank() + __ffsll(static_cast<long long>(doubts)) - 1);
    }
    count += __popc(lanes);
  }
  // Besides publishing the queue, this barrier orders the writer's stores of estimated codes before the
  // stores that correct them, which may come from other lanes.
  Warp::sync();
  return count;
}

/// No strip may have more than kMostSparseDoubts.
template <class Writer, class Reader>
__device__ __forceinline__ void recheck_sparsely(const Encoding& encoding, const Reader& reader,
                                                 const Place& place, const RowBounds& bounds,
                                                 const Writer& writer, LaneBits doubts, int lanes) {
  const int count = enqueue(doubts, Writer::room());
  // Neighbouring entries go to different teams, so that a short queue takes few turns.
  const int lane_bits = __ffs(lanes) - 1;
  const int own_entry = (Warp::rank() & (lanes - 1)) * (kWarpSize >> lane_bits) + (Warp::rank() >> lane_bits);
  FLSH_ROLLED
  for (int first = 0; first < count; first += kWarpSize) {
    const bool is_open = first + own_entry < count;
    const unsigned entry = is_open ? Writer::room().queue[first + own_entry] : 0;
    const auto lane = static_cast<int>(entry / 64);
    const Doubt doubt{is_open, row_of_bit(entry % 64, lane),
                      place.first_hash_of_slab() + lane_hash(lane) + static_cast<int>(entry % kQuad)};
    const std::int32_t code = settle<typename Writer::Rule>(encoding, reader, place, bounds, doubt, lanes);
    if (is_open) writer.mend(doubt.row, doubt.hash, code);
  }
}

}  // namespace flsh::cuda
