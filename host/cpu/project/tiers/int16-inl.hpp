// The int16 tier. AVX2 multiplies and adds 16-bit integers twice as fast as float32. The sums are good to
// about one part in 6,000, which decides nearly every code. docs/exactness.md derives the bound.

#if defined(FLSH_CPU_INT16_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_INT16_INL
#undef FLSH_CPU_INT16_INL
#else
#define FLSH_CPU_INT16_INL
#endif

#include <cmath>
#include <cstring>

#include "cpu/project/tiers/tier-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

// AVX-512 would gain nothing: its integer multiplication and addition compete for the same two ports.
#if HWY_TARGET != HWY_AVX2
using Int16Tier = void;
#else

class Int16Tier {
 public:
  static constexpr const char* kName = "int16";
  static constexpr float kMaxDoubtShare = 0.12F;

  struct PackedTile {
    Buffer<std::int16_t> items;  ///< With kStride between rows.
    std::int64_t rows = 0;
  };

  static bool suits(const Weights& weights) {
    return weights.dim() >= kMinDim && weights.dim() <= kMaxDim && weights.strips() >= kMinStrips;
  }

  Int16Tier(const Weights& weights, double width) : dim_(weights.dim()), pairs_(round_up(dim_, kStep) / 2) {
    const double scale = scale_of(weights);
    unit_ = static_cast<float>(1 / (scale * kItemNorm));
    const std::int64_t size = 2 * pairs_ * round_up(weights.hashes(), kPanel);
    std::fill_n(weights_.reserve(size), size, std::int16_t{0});
    bounds_.reserve(weights.hashes());
    for (std::int64_t hash = 0; hash < weights.hashes(); ++hash) {
      double squares = 0;
      double residual_squares = 0;
      for (std::int64_t k = 0; k < dim_; ++k) {
        const double scaled = weights.at(hash, k) * scale;
        const double rounded = std::nearbyint(scaled);
        weights_.data()[((hash / kPanel * pairs_ + k / 2) * kPanel + hash % kPanel) * 2 + k % 2] =
            static_cast<std::int16_t>(rounded);
        squares += rounded * rounded;
        residual_squares += (scaled - rounded) * (scaled - rounded);
      }
      // The first term comes from rounding the item, and the second from rounding the weights.
      const double error =
          std::sqrt(static_cast<double>(dim_) * squares) / (2 * kItemNorm) + std::sqrt(residual_squares);
      largest_error_ = std::max(largest_error_, static_cast<std::int32_t>(error * kItemNorm * kSlack) + 1);
      bounds_.data()[hash] = core::hash_bound(error * error / (scale * scale), kSlack, width);
    }
  }

  std::int64_t steps() const { return 2 * pairs_ / kStep; }
  float unit(float item_bound) const { return item_bound * unit_; }
  const float* bounds() const { return bounds_.data(); }

  /// The bounds are finite, since one that is not puts the whole tile in doubt.
  void pack(const Tile& tile, const float* item_bounds, PackedTile& packed) const {
    std::int16_t* items = packed.items.reserve(tile.rows * kStride);
    packed.rows = tile.rows;
    for (std::int64_t row = 0; row < tile.rows; ++row)
      round_item(tile.data + row * tile.stride, dim_, kItemNorm / item_bounds[row], items + row * kStride);
  }

  template <int kStrips, class Writer>
  HWY_INLINE void sum(const PackedTile& packed, Prefetchers& prefetchers, Writer& writer) const {
    // Codes are stored as bytes, which may alias anything. Only local copies stay in registers meanwhile.
    Prefetchers in_registers = prefetchers;
    const Operands operands = {packed.items.data(), weights_.data() + writer.strip() * 2 * pairs_ * kStrip,
                               pairs_, writer.codes()};
    const std::int64_t rows = packed.rows;
    std::int64_t row = 0;
    for (; row + kKernelRows <= rows; row += kKernelRows)
      kernel<kKernelRows, kStrips>(operands, row, in_registers, writer);
    for (; row < rows; ++row) kernel<1, kStrips>(operands, row, in_registers, writer);
    prefetchers = in_registers;
  }

 private:
  /// With fewer coordinates or strips, rounding the items costs more than the products save. With more
  /// coordinates, the rechecks do.
  static constexpr std::int64_t kMinDim = 16;
  static constexpr std::int64_t kMaxDim = 512;
  static constexpr std::int64_t kMinStrips = 4;

  /// Items and weights are scaled to at most these norms, so that no dot product overflows an int32.
  static constexpr float kItemNorm = 32000;
  static constexpr double kWeightNorm = 65000;

  /// Widens the bound to cover the float32 roundings on the way from a sum to a code.
  static constexpr double kSlack = 1 + 0x1p-5;

  static constexpr std::int64_t kStep = 4;  ///< The coordinates in one turn of a kernel's loop.

  /// A constant stride needs no register, and an odd number of cache lines spreads rows over the cache.
  static constexpr std::int64_t kStride = kMaxDim + kCacheLine / sizeof(std::int16_t);

  struct Operands {
    const std::int16_t* items;
    const std::int16_t* weights;
    std::int64_t pairs;
    OutputRows codes;
  };

  /// The one factor for all weights that keeps each within an int16, and each hash within kWeightNorm.
  static double scale_of(const Weights& weights) {
    double scale = INT16_MAX;
    for (std::int64_t hash = 0; hash < weights.hashes(); ++hash) {
      scale = std::min(scale, kWeightNorm / std::sqrt(1 + weights.squared_norm(hash)));
      for (std::int64_t k = 0; k < weights.dim(); ++k)
        scale = std::min(scale, INT16_MAX / std::max<double>(std::abs(weights.at(hash, k)), 1));
    }
    return scale;
  }

  /// Writes whole vectors. Highway's own conversions would guard against an overflow that cannot happen here.
  HWY_INLINE static void round_item(const float* x, std::int64_t dim, float factor, std::int16_t* out) {
    const Floats d;
    const FloatVector scale = hn::Set(d, factor);
    const auto store = [&](FloatVector low, FloatVector high, std::int64_t k) HWY_ATTR {
      const __m256i packed = _mm256_packs_epi32(_mm256_cvtps_epi32(hn::Mul(low, scale).raw),
                                                _mm256_cvtps_epi32(hn::Mul(high, scale).raw));
      _mm256_store_si256(reinterpret_cast<__m256i*>(out + k),
                         _mm256_permute4x64_epi64(packed, _MM_SHUFFLE(3, 1, 2, 0)));
    };
    std::int64_t k = 0;
    for (; k + 2 * kLanes <= dim; k += 2 * kLanes)
      store(hn::LoadU(d, x + k), hn::LoadU(d, x + k + kLanes), k);
    if (k == dim) return;
    store(load_padded(x + k, dim - k, 0.0F),
          load_padded(x + std::min(k + kLanes, dim), dim - k - kLanes, 0.0F), k);
  }

  template <int kRows, int kStrips, class Writer>
  HWY_INLINE void kernel(const Operands& operands, std::int64_t row, Prefetchers& prefetchers,
                         Writer& writer) const {
    IntegerVector sums[kRows][kStrips];
    multiply(operands.items + row * kStride, operands.weights, operands.pairs, prefetchers, sums);
    if constexpr (Writer::kCodesAreSigns) {
      if (HWY_LIKELY(write_signs(sums, operands.codes.from(row)))) return;
    }
    FloatVector floats[kRows][kStrips];
    FLSH_UNROLL for (int r = 0; r < kRows; ++r) {
      FLSH_UNROLL for (int s = 0; s < kStrips; ++s) floats[r][s] = hn::ConvertTo(Floats(), sums[r][s]);
    }
    writer.write(floats, row);
  }

  template <int kRows, int kStrips>
  HWY_INLINE static void multiply(const std::int16_t* x, const std::int16_t* weights, std::int64_t pairs,
                                  Prefetchers& prefetchers, IntegerVector (&sums)[kRows][kStrips]) {
    set_to_zero(Integers(), sums);
    for (std::int64_t k = 0; k < 2 * pairs; k += 2) {
      (k % kStep == 0 ? prefetchers.input : prefetchers.output).advance();
      FLSH_UNROLL for (int r = 0; r < kRows; ++r) {
        std::int32_t pair = 0;
        std::memcpy(&pair, x + r * kStride + k, sizeof pair);
        FLSH_UNROLL for (int s = 0; s < kStrips; ++s) {
          const __m256i weight =
              _mm256_load_si256(reinterpret_cast<const __m256i*>(weights + k * kPanel) + s);
          sums[r][s] = hn::Add(sums[r][s], IntegerVector{_mm256_madd_epi16(_mm256_set1_epi32(pair), weight)});
        }
      }
    }
  }

  /// The same for a full kernel. It needs all 16 registers, and the compiler would spill or copy some.
  HWY_INLINE static void multiply(const std::int16_t* x, const std::int16_t* weights, std::int64_t pairs,
                                  Prefetchers& prefetchers, IntegerVector (&sums)[6][2]) {
    // clang-format off
    asm volatile(
        ".macro flsh_row%= pair, row, left, right\n"
        "  vpbroadcastd \\row * %c[stride] + \\pair * 4(%[x]), %%ymm14\n"
        "  vpmaddwd %%ymm12, %%ymm14, %%ymm15\n"
        "  vpmaddwd %%ymm13, %%ymm14, %%ymm14\n"
        "  vpaddd %%ymm15, \\left, \\left\n"
        "  vpaddd %%ymm14, \\right, \\right\n"
        ".endm\n"
        ".irp sum, %0, %1, %2, %3, %4, %5, %6, %7, %8, %9, %10, %11\n"
        "  vpxor \\sum, \\sum, \\sum\n"
        ".endr\n"
        ".p2align 5\n"
        "1:\n"
        "prefetcht1 (%[input])\n"
        "prefetcht1 (%[output])\n"
        ".irp pair, 0, 1\n"
        "  vmovdqa \\pair * 64(%[weights]), %%ymm12\n"
        "  vmovdqa \\pair * 64 + 32(%[weights]), %%ymm13\n"
        "  flsh_row%= \\pair, 0, %0, %1\n"
        "  flsh_row%= \\pair, 1, %2, %3\n"
        "  flsh_row%= \\pair, 2, %4, %5\n"
        "  flsh_row%= \\pair, 3, %6, %7\n"
        "  flsh_row%= \\pair, 4, %8, %9\n"
        "  flsh_row%= \\pair, 5, %10, %11\n"
        ".endr\n"
        "add %[input_step], %[input]\n"
        "add %[output_step], %[output]\n"
        "add $128, %[weights]\n"
        "add $8, %[x]\n"
        "cmp %[x], %[end]\n"
        "jne 1b\n"
        : "=x"(sums[0][0].raw), "=x"(sums[0][1].raw), "=x"(sums[1][0].raw), "=x"(sums[1][1].raw),
          "=x"(sums[2][0].raw), "=x"(sums[2][1].raw), "=x"(sums[3][0].raw), "=x"(sums[3][1].raw),
          "=x"(sums[4][0].raw), "=x"(sums[4][1].raw), "=x"(sums[5][0].raw), "=x"(sums[5][1].raw),
          [x] "+&r"(x), [weights] "+&r"(weights),
          [input] "+&r"(prefetchers.input.at), [output] "+&r"(prefetchers.output.at)
        : [end] "r"(x + 2 * pairs), [input_step] "r"(prefetchers.input.step),
          [output_step] "r"(prefetchers.output.step),
          [stride] "i"(kStride * sizeof *x)
        : "xmm12", "xmm13", "xmm14", "xmm15", "cc", "memory");
    // clang-format on
  }

  /// A short cut for sign codes, straight from the integers. Returns whether all of them are certain.
  template <int kRows, int kStrips>
  HWY_INLINE bool write_signs(const IntegerVector (&sums)[kRows][kStrips], OutputRows out) const {
    const Integers d;
    const std::int32_t largest_error = largest_error_;
    IntegerVector least = hn::Set(d, INT32_MAX);
    FLSH_UNROLL for (int r = 0; r < kRows; ++r) {
      int negative = 0;
      FLSH_UNROLL for (int s = 0; s < kStrips; ++s) {
        negative |= _mm256_movemask_ps(_mm256_castsi256_ps(sums[r][s].raw)) << kStrip * s;
        least = hn::Min(least, hn::Abs(sums[r][s]));
      }
      const int signs = ~negative;
      std::memcpy(out.row<std::byte>(r), &signs, kStrips);
    }
    return hn::AllTrue(d, hn::Gt(least, hn::Set(d, largest_error)));
  }

  std::int64_t dim_;
  std::int64_t pairs_;              ///< Of coordinates, padded to whole steps.
  float unit_ = 0;                  ///< For an item whose bound is 1.
  std::int32_t largest_error_ = 0;  ///< Of any integer sum.
  Buffer<std::int16_t> weights_;    ///< [panel][pair of coordinates][hash in the panel][2]
  Buffer<float> bounds_;
};

#endif

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
