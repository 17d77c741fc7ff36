// Sorts many short rows at once, one in each lane, so that a comparison is a minimum and a maximum and no
// lane ever meets another. Blocks that fit the registers are sorted by Batcher's odd-even network, then
// merged by bitonic networks, several levels for each trip to memory.

#if defined(FLSH_CPU_LANE_SORT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_LANE_SORT_INL
#undef FLSH_CPU_LANE_SORT_INL
#else
#define FLSH_CPU_LANE_SORT_INL
#endif

#include <array>
#include <bit>
#include <limits>

#include "cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

inline constexpr int kSortLevels = kRegisters == 32 ? 4 : 3;
inline constexpr int kSortBlock = 1 << kSortLevels;

/// How many values each lane needs room for, to sort rows of up to `size`.
inline std::int64_t sort_room(std::int64_t size) {
  return std::max<std::int64_t>(
      {kSortBlock, kLanes, static_cast<std::int64_t>(std::bit_ceil<std::uint64_t>(size))});
}

struct Network {
  std::array<std::array<int, 2>, 64> pairs{};
  int size = 0;
};

inline constexpr Network kOddEvenNetwork = [] {
  Network network;
  for (int run = 1; run < kSortBlock; run *= 2) {
    for (int gap = run; gap > 0; gap /= 2) {
      for (int low = gap % run; low + gap < kSortBlock; ++low) {
        const bool is_lower_half = (low - gap % run) / gap % 2 == 0;
        if (is_lower_half && low / (2 * run) == (low + gap) / (2 * run))
          network.pairs[network.size++] = {low, low + gap};
      }
    }
  }
  return network;
}();

/// Keys lie as [rank][lane], with kLanes to a rank. One sorter of doubles covers only kDoubleLanes of them.
template <class T>
class LaneSorter {
 public:
  static constexpr T kPadding = std::numeric_limits<T>::max();

  /// Sorts rows[lane][0, sizes[lane]) into `keys`, padded at the top. No size is above `size`.
  /// Sets probes[lane] to 0 if that row is finite, and else to NaN; such a row comes out in no order.
  static void sort(const T* const* rows, const std::int64_t* sizes, std::int64_t size, T* keys, T* probes) {
    const std::int64_t room = sort_room(size);
    load(rows, sizes, size, keys, probes);
    for (std::int64_t rank = (size + kWidth - 1) / kWidth * kWidth; rank < room; ++rank) {
      hn::Store(hn::Set(D(), kPadding), D(), keys + rank * kLanes);
    }
    // Padding is already in place at the top, so blocks that hold nothing else are skipped.
    for (std::int64_t rank = 0; rank < size; rank += kSortBlock) sort_block(keys + rank * kLanes);
    for (std::int64_t run = kSortBlock; run < size; run *= 2) {
      for (std::int64_t rank = 0; rank + run < size; rank += 2 * run) {
        merge(keys + rank * kLanes, 2 * run, std::min(2 * run, size - rank));
      }
    }
  }

 private:
  using D = hn::ScalableTag<T>;
  using V = hn::Vec<D>;
  static constexpr std::int64_t kWidth = kLanesOf<T>;

  static void load(const T* const* rows, const std::int64_t* sizes, std::int64_t size, T* keys, T* probes) {
    const D d;
    const std::int64_t common = *std::min_element(sizes, sizes + kWidth);
    V probe[2] = {hn::Zero(d), hn::Zero(d)};
    for (std::int64_t rank = 0; rank < size; rank += kWidth) {
      V square[kWidth];
      if (rank + kWidth <= common) {
        FLSH_UNROLL for (int lane = 0; lane < kWidth; ++lane) square[lane] = hn::LoadU(d, rows[lane] + rank);
      } else {
        FLSH_UNROLL for (int lane = 0; lane < kWidth; ++lane) {
          square[lane] = load_padded(rows[lane] + std::min(rank, sizes[lane]), sizes[lane] - rank, kPadding);
        }
      }
      transpose(d, square);
      FLSH_UNROLL for (int i = 0; i < kWidth; ++i) {
        probe[i % 2] = hn::MulAdd(square[i], hn::Zero(d), probe[i % 2]);
        hn::Store(square[i], d, keys + (rank + i) * kLanes);
      }
    }
    hn::StoreU(hn::Add(probe[0], probe[1]), d, probes);
  }

  HWY_INLINE static void order(V& low, V& high) {
    const V least = hn::Min(low, high);
    high = hn::Max(low, high);
    low = least;
  }

  static void sort_block(T* keys) {
    V held[kSortBlock];
    FLSH_UNROLL for (int i = 0; i < kSortBlock; ++i) held[i] = hn::Load(D(), keys + i * kLanes);
    FLSH_UNROLL for (int i = 0; i < kOddEvenNetwork.size; ++i) {
      order(held[kOddEvenNetwork.pairs[i][0]], held[kOddEvenNetwork.pairs[i][1]]);
    }
    FLSH_UNROLL for (int i = 0; i < kSortBlock; ++i) hn::Store(held[i], D(), keys + i * kLanes);
  }

  /// The top levels of a bitonic merge of `span` ranks, holding kHeld at a time. In the first level of a
  /// merge (kMirrored) ranks meet their mirror images, which makes two ascending runs bitonic.
  template <int kHeld, bool kMirrored>
  HWY_INLINE static void merge_levels(T* keys, std::int64_t span) {
    const std::int64_t stride = span / kHeld;
    for (std::int64_t i = 0; i < stride; ++i) {
      T* const lower = keys + i * kLanes;
      T* const upper = keys + (kMirrored ? stride - 1 - i : i) * kLanes;
      V held[kHeld];
      FLSH_UNROLL for (int h = 0; h < kHeld; ++h) held[h] =
          hn::Load(D(), (h < kHeld / 2 ? lower : upper) + h * stride * kLanes);
      FLSH_UNROLL for (int level = std::countr_zero<unsigned>(kHeld) - 1; level >= 0; --level) {
        const int gap = 1 << level;
        FLSH_UNROLL for (int h = 0; h < kHeld; ++h) {
          if ((h & gap) == 0) order(held[h], held[kMirrored && gap == kHeld / 2 ? kHeld - 1 - h : h + gap]);
        }
      }
      FLSH_UNROLL for (int h = 0; h < kHeld; ++h)
          hn::Store(held[h], D(), (h < kHeld / 2 ? lower : upper) + h * stride * kLanes);
    }
  }

  /// Merges two sorted halves of `span` ranks, of which the first `size` may hold values.
  static void merge(T* keys, std::int64_t span, std::int64_t size) {
    const int first_levels = (std::countr_zero<std::uint64_t>(span) - 1) % kSortLevels + 1;
    if (first_levels == kSortLevels) {
      merge_levels<kSortBlock, true>(keys, span);
    } else if (first_levels == 3) {
      merge_levels<8, true>(keys, span);
    } else if (first_levels == 2) {
      merge_levels<4, true>(keys, span);
    } else {
      merge_levels<2, true>(keys, span);
    }
    for (span >>= first_levels; span > kSortBlock; span /= kSortBlock) {
      for (std::int64_t rank = 0; rank < size; rank += span)
        merge_levels<kSortBlock, false>(keys + rank * kLanes, span);
    }
    for (std::int64_t rank = 0; rank < size; rank += kSortBlock) {
      merge_levels<kSortBlock, false>(keys + rank * kLanes, kSortBlock);
    }
  }
};

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
