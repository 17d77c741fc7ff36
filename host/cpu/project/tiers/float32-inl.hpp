// The float32 tier, which every instruction set has. docs/exactness.md derives its bound.

#if defined(FLSH_CPU_FLOAT32_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_FLOAT32_INL
#undef FLSH_CPU_FLOAT32_INL
#else
#define FLSH_CPU_FLOAT32_INL
#endif

#include "cpu/project/tiers/tier-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

class Float32Tier {
 public:
  static constexpr const char* kName = "float32";
  static constexpr float kMaxDoubtShare = 0.2F;

  /// Items are read where they lie.
  struct PackedTile {
    alignas(kCacheLine) float partial_sums[kTileRows * kPanel];
    Tile tile;
  };

  static bool suits(const Weights& /*weights*/) { return true; }

  Float32Tier(const Weights& weights, double width) : weights_(weights), dim_(weights.dim()) {
    const double error = core::relative_error(std::min(dim_, kDepth) + (dim_ - 1) / kDepth, dim_);
    float* bounds = bounds_.reserve(weights.hashes());
    for (std::int64_t hash = 0; hash < weights.hashes(); ++hash)
      bounds[hash] = core::hash_bound(weights.squared_norm(hash), error, width);
  }

  std::int64_t steps() const { return divide_up(dim_, 2); }
  static float unit(float /*item_bound*/) { return 1; }
  const float* bounds() const { return bounds_.data(); }

  static void pack(const Tile& tile, const float* /*item_bounds*/, PackedTile& packed) { packed.tile = tile; }

  template <int kStrips, class Writer>
  HWY_INLINE void sum(PackedTile& packed, Prefetchers& prefetchers, Writer& writer) const {
    for (std::int64_t k = 0; k < dim_; k += kDepth) {
      std::int64_t row = 0;
      for (; row + kKernelRows <= packed.tile.rows; row += kKernelRows)
        kernel<kKernelRows, kStrips * kVectorsInStrip>(packed, row, k, prefetchers, writer);
      for (; row < packed.tile.rows; ++row)
        kernel<1, kStrips * kVectorsInStrip>(packed, row, k, prefetchers, writer);
    }
  }

  /// Keeps eight running sums, since with one each addition would wait for the last. A product then passes
  /// through up to dim / 8 + 10 roundings, which bounds() covers only up to kMaxDimOfStrip.
  HWY_INLINE bool sum_strip(const float* x, std::int64_t strip, FloatVector (&sums)[kVectorsInStrip]) const {
    constexpr int kChains = 8;
    constexpr std::int64_t kMaxDimOfStrip = kChains * (kDepth - 10);
    if (dim_ > kMaxDimOfStrip) return false;
    const float* weights = weights_.strip(strip);
    FloatVector parts[kChains][1][kVectorsInStrip];
    set_to_zero(Floats(), parts);
    std::int64_t k = 0;
    for (; k + kChains <= dim_; k += kChains) {
      FLSH_UNROLL for (int c = 0; c < kChains; ++c)
          add_coordinate(x + k + c, 0, weights + (k + c) * kStrip, 0, parts[c]);
    }
    for (; k < dim_; ++k) add_coordinate(x + k, 0, weights + k * kStrip, 0, parts[0]);
    FLSH_UNROLL for (int v = 0; v < kVectorsInStrip; ++v) {
      const auto pair = [&](int c) HWY_ATTR { return hn::Add(parts[c][0][v], parts[c + 1][0][v]); };
      sums[v] = hn::Add(hn::Add(pair(0), pair(2)), hn::Add(pair(4), pair(6)));
    }
    return true;
  }

 private:
  /// Coordinates are summed in blocks of this many. A block's weights stay in cache while the tile passes,
  /// and the error bound grows with the block rather than with the whole row.
  static constexpr std::int64_t kDepth = 128;

  template <int kRows, int kVectors>
  HWY_INLINE static void add_coordinate(const float* x, std::int64_t x_stride, const float* weights,
                                        std::int64_t strip_stride, FloatVector (&sums)[kRows][kVectors]) {
    const Floats d;
    FloatVector weight[kVectors];
    FLSH_UNROLL for (int v = 0; v < kVectors; ++v) {
      weight[v] = hn::Load(d, weights + v / kVectorsInStrip * strip_stride + v % kVectorsInStrip * kLanes);
    }
    FLSH_UNROLL for (int r = 0; r < kRows; ++r) {
      const FloatVector value = hn::Set(d, x[r * x_stride]);
      FLSH_UNROLL for (int v = 0; v < kVectors; ++v) sums[r][v] = hn::MulAdd(value, weight[v], sums[r][v]);
    }
  }

  /// Sums the block of coordinates that starts at `k`. The last block gives the totals to the writer.
  template <int kRows, int kVectors, class Writer>
  HWY_NOINLINE void kernel(PackedTile& packed, std::int64_t row, std::int64_t k, Prefetchers& prefetchers,
                           Writer& writer) const {
    const Floats d;
    const std::int64_t x_stride = packed.tile.stride;
    const std::int64_t depth = std::min(kDepth, dim_ - k);
    const float* x = packed.tile.data + row * x_stride + k;
    const float* weights = weights_.strip(writer.strip()) + k * kStrip;
    FloatVector sums[kRows][kVectors];
    set_to_zero(d, sums);
    Prefetchers in_registers = prefetchers;
    for (const float* const end = x + (depth & ~1); x != end; x += 2, weights += 2 * kStrip) {
      in_registers.input.advance();
      add_coordinate(x, x_stride, weights, dim_ * kStrip, sums);
      in_registers.output.advance();
      add_coordinate(x + 1, x_stride, weights + kStrip, dim_ * kStrip, sums);
    }
    if ((depth & 1) != 0) add_coordinate(x, x_stride, weights, dim_ * kStrip, sums);
    prefetchers = in_registers;
    if (dim_ > kDepth) {
      float* const partial_sums = packed.partial_sums + row * kPanel;
      FLSH_UNROLL for (int r = 0; r < kRows; ++r) {
        FLSH_UNROLL for (int v = 0; v < kVectors; ++v) {
          float* partial = partial_sums + r * kPanel + v * kLanes;
          if (k > 0) sums[r][v] = hn::Add(sums[r][v], hn::Load(d, partial));
          hn::Store(sums[r][v], d, partial);
        }
      }
      if (k + kDepth < dim_) return;
    }
    writer.write(sums, row);
  }

  const Weights& weights_;
  std::int64_t dim_;
  Buffer<float> bounds_;
};

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
