// A precision tier is a fast way to estimate the dot products of items and weights, with a bound on its
// error. It knows nothing of codes. It is one class, listed in projector-inl.hpp, or an alias of void on the
// instruction sets that lack it. Threads share it. It has:
//
//   kName
//   suits(weights)                   whether it is worth using for this shape
//   kMaxDoubtShare                   the share of doubtful strips at which rechecks cost more than it saves
//   Tier(weights, width)             packs the weights
//   pack(tile, item_bounds, packed)  packs a tile of items into one thread's Tier::PackedTile
//   sum<kStrips>(packed, prefetchers, writer)
//                                    gives the writer every row's sums for kStrips strips from writer.strip()
//   steps()                          how often a kernel advances each prefetcher
//   unit(item_bound)                 the dot product that a sum of 1 stands for
//   bounds()                         for each hash; an estimate is within item_bound * bound * width of the
//                                    exact dot product
//   sum_strip(x, strip, sums)        optional: sums one strip of one item again, or returns false

#if defined(FLSH_CPU_TIER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_TIER_INL
#undef FLSH_CPU_TIER_INL
#else
#define FLSH_CPU_TIER_INL
#endif

#include <cstddef>
#include <span>

#include "cpu/project/weights-inl.hpp"
#include "cpu/stages.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

/// A kernel holds the sums of kKernelRows items for a panel of kPanelStrips strips. They take three quarters
/// of the registers, which leaves room for one row of weights and a broadcast coordinate.
inline constexpr int kKernelRows = 6;
inline constexpr int kPanelStrips = std::max(kRegisters / 8 / kVectorsInStrip, 1);
inline constexpr std::int64_t kPanel = kPanelStrips * kStrip;

/// Prefetches a range of memory a little at each step of a kernel, since a burst of fetches would stall it.
struct Prefetcher {
  std::uintptr_t at = 0;
  std::uintptr_t step = 0;

  /// With nothing to fetch it stays on `cached`, an address already in cache, so kernels need no branch.
  Prefetcher(std::span<const std::byte> range, std::int64_t steps, const void* cached)
      : at(reinterpret_cast<std::uintptr_t>(range.empty() ? cached : range.data())),
        step(std::min(divide_up(std::ssize(range), steps), kCacheLine)) {}

  HWY_INLINE void advance() {
    __builtin_prefetch(reinterpret_cast<const void*>(at), /*for writing*/ 0, /*into L2*/ 2);
    at += step;
  }
};

struct Prefetchers {
  Prefetcher input;
  Prefetcher output;
};

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
