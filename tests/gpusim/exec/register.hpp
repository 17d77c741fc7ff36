#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <type_traits>

/// Lets the compiler vectorise the loop that follows without proving that its arrays are apart.
#if defined(__clang__)
#define GPUSIM_INDEPENDENT_LANES _Pragma("clang loop vectorize(assume_safety)")
#else
#define GPUSIM_INDEPENDENT_LANES _Pragma("GCC ivdep") _Pragma("GCC unroll 4")
#endif

namespace gpusim {

inline constexpr unsigned kWarpSize = 32;

/// A set of lanes, one bit each.
using Mask = uint32_t;
inline constexpr Mask kAllLanes = ~Mask{0};

template <class T>
using Lanes = std::array<T, kWarpSize>;

/// A table, because the baseline instruction set has no vector shift by lane.
inline constexpr Lanes<Mask> kLaneBit = [] {
  Lanes<Mask> bits{};
  for (unsigned lane = 0; lane < kWarpSize; ++lane) bits[lane] = Mask{1} << lane;
  return bits;
}();

inline unsigned first_lane(Mask lanes) { return static_cast<unsigned>(std::countr_zero(lanes)); }

template <class Visit>
void for_each_lane(Mask lanes, Visit visit) {
  for (; lanes != 0; lanes &= lanes - 1) visit(first_lane(lanes));
}

/// The same, faster where all lanes are the rule. It compiles the visit twice.
template <class Visit>
void for_each_lane_unrolled(Mask lanes, Visit visit) {
  if (lanes != kAllLanes) return for_each_lane(lanes, visit);
#pragma GCC unroll 8
  for (unsigned lane = 0; lane < kWarpSize; ++lane) visit(lane);
}

/// All ones if the lane is in the set, else zero.
inline uint32_t ones_if_in(Mask lanes, unsigned lane) { return (lanes & kLaneBit[lane]) != 0 ? ~0U : 0U; }

/// One PTX register of a whole warp. The halves are kept apart so that 32-bit instructions, the great
/// majority, work on one dense array. A predicate is 0 or 1 in the low half.
struct alignas(64) Register {
  Lanes<uint32_t> low;
  Lanes<uint32_t> high;

  template <class T>
  T get(unsigned lane) const {
    if constexpr (sizeof(T) == 8) {
      return std::bit_cast<T>(uint64_t{high[lane]} << 32 | low[lane]);
    } else if constexpr (std::is_floating_point_v<T>) {
      return std::bit_cast<T>(low[lane]);
    } else {
      return static_cast<T>(low[lane]);
    }
  }

  template <class T>
  void set(unsigned lane, T value) {
    if constexpr (sizeof(T) == 8) {
      low[lane] = static_cast<uint32_t>(std::bit_cast<uint64_t>(value));
      high[lane] = static_cast<uint32_t>(std::bit_cast<uint64_t>(value) >> 32);
    } else if constexpr (std::is_floating_point_v<T>) {
      low[lane] = std::bit_cast<uint32_t>(value);
    } else {
      low[lane] = static_cast<uint32_t>(int64_t{value});
    }
  }

  template <class T>
  void fill(T value) {
    for (unsigned lane = 0; lane < kWarpSize; ++lane) set(lane, value);
  }

  /// Copies the given lanes of a value of type T.
  template <class T>
  void assign(const Register& source, Mask lanes) {
    blend(low, source.low, lanes);
    if constexpr (sizeof(T) == 8) blend(high, source.high, lanes);
  }

  Mask true_lanes() const {
    Mask lanes = 0;
    for (unsigned lane = 0; lane < kWarpSize; ++lane) lanes |= kLaneBit[lane] & -(low[lane] & 1);
    return lanes;
  }

 private:
  static void blend(Lanes<uint32_t>& __restrict target, const Lanes<uint32_t>& __restrict source,
                    Mask lanes) {
    if (lanes == kAllLanes) {
      for (unsigned lane = 0; lane < kWarpSize; ++lane) target[lane] = source[lane];
      return;
    }
    for (unsigned lane = 0; lane < kWarpSize; ++lane) {
      const uint32_t chosen = ones_if_in(lanes, lane);
      target[lane] = (source[lane] & chosen) | (target[lane] & ~chosen);
    }
  }
};

}  // namespace gpusim
