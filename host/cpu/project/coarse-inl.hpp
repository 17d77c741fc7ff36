// Dot products of 16-bit integers, which AVX2 does twice as fast as those of float32. They are good to about
// one part in 6,000, which decides nearly every code. docs/exactness.md derives the bound.

#if defined(FLSH_CPU_COARSE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_COARSE_INL
#undef FLSH_CPU_COARSE_INL
#else
#define FLSH_CPU_COARSE_INL
#endif

#include <cmath>
#include <cstring>

#include "cpu/project/kernels-inl.hpp"
#include "cpu/stages.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

/// AVX-512 has two ports for the multiplication and the addition together, and so gains nothing.
inline constexpr bool kHasCoarseSums = HWY_TARGET == HWY_AVX2;

/// Items and weights are scaled to these norms, whose product fits an int32.
inline constexpr float kCoarseItemNorm = 32000;
inline constexpr double kCoarseWeightNorm = 65000;

/// The coordinates that a kernel takes in one step.
inline constexpr std::int64_t kCoarseStep = 4;

inline constexpr std::int64_t kMostCoarseDim = 512;

/// Between rounded items. A constant spares registers, and an odd number of lines spreads over the cache.
inline constexpr std::int64_t kCoarseStride = kMostCoarseDim + 32;

inline constexpr std::int64_t kCoarsePanel = 2 * kStrip;

/// The weights as [two strips][pair of coordinates][hash in the strips][2], all on one scale.
class CoarseWeights {
 public:
  /// With fewer coordinates or hashes the rounding costs more than it saves, and with more coordinates the
  /// doubts do.
  static bool suit(const Weights& weights) {
    return kHasCoarseSums && weights.dim() >= 16 && weights.dim() <= kMostCoarseDim && weights.strips() >= 4;
  }

  CoarseWeights(const Weights& weights, double width) : pairs_(round_up(weights.dim(), kCoarseStep) / 2) {
    const std::int64_t dim = weights.dim();
    const std::int64_t hashes = weights.strips() * kStrip;
    double scale = kCoarseWeightNorm;
    for (std::int64_t hash = 0; hash < hashes; ++hash) {
      double squares = 1;
      double largest = 1;
      for (std::int64_t k = 0; k < dim; ++k) {
        const double weight = weights.at(hash, k);
        squares += weight * weight;
        largest = std::max(largest, std::abs(weight));
      }
      scale = std::min({scale, kCoarseWeightNorm / std::sqrt(squares), 32767 / largest});
    }
    unit_ = static_cast<float>(1 / (scale * kCoarseItemNorm));
    const std::int64_t size = 2 * pairs_ * round_up(hashes, kCoarsePanel);
    std::fill_n(values_.reserve(size), size, std::int16_t{0});
    bounds_.reserve(hashes);
    for (std::int64_t hash = 0; hash < hashes; ++hash) {
      double squares = 0;
      double residual_squares = 0;
      for (std::int64_t k = 0; k < dim; ++k) {
        const double scaled = weights.at(hash, k) * scale;
        const double rounded = std::nearbyint(scaled);
        values_.data()[((hash / kCoarsePanel * pairs_ + k / 2) * kCoarsePanel + hash % kCoarsePanel) * 2 +
                       k % 2] = static_cast<std::int16_t>(rounded);
        squares += rounded * rounded;
        residual_squares += (scaled - rounded) * (scaled - rounded);
      }
      const double error =
          std::sqrt(static_cast<double>(dim) * squares) / (2 * kCoarseItemNorm) + std::sqrt(residual_squares);
      largest_error_ =
          std::max(largest_error_, static_cast<std::int32_t>(error * kCoarseItemNorm * (1 + 0x1p-5)) + 1);
      bounds_.data()[hash] = core::hash_bound(error * error / (scale * scale), 1 + 0x1p-5, width);
    }
  }

  std::int64_t pairs() const { return pairs_; }
  /// From an even strip.
  const std::int16_t* panel(std::int64_t strip) const { return values_.data() + strip * 2 * pairs_ * kStrip; }
  const float* bounds() const { return bounds_.data(); }

  /// What a sum of 1 is worth for an item whose bound is 1.
  float unit() const { return unit_; }

  /// The most that rounding adds to any sum.
  std::int32_t largest_error() const { return largest_error_; }

 private:
  std::int64_t pairs_;
  float unit_ = 0;
  std::int32_t largest_error_ = 0;
  Buffer<std::int16_t> values_;
  Buffer<float> bounds_;
};

using IntegerSums = hn::Vec<hn::RebindToSigned<Floats>>;

#if HWY_TARGET == HWY_AVX2

// Highway's own conversions guard against an overflow that cannot happen here.

/// Writes whole vectors of int16. The bound is finite.
HWY_INLINE void round_item(const float* x, std::int64_t dim, float item_bound, std::int16_t* out) {
  const FloatVector scale = hn::Set(Floats(), kCoarseItemNorm / item_bound);
  const auto store = [&](FloatVector low, FloatVector high, std::int64_t k) HWY_ATTR {
    const __m256i packed = _mm256_packs_epi32(_mm256_cvtps_epi32(hn::Mul(low, scale).raw),
                                              _mm256_cvtps_epi32(hn::Mul(high, scale).raw));
    _mm256_store_si256(reinterpret_cast<__m256i*>(out + k), _mm256_permute4x64_epi64(packed, 0xd8));
  };
  std::int64_t k = 0;
  for (; k + 2 * kLanes <= dim; k += 2 * kLanes)
    store(hn::LoadU(Floats(), x + k), hn::LoadU(Floats(), x + k + kLanes), k);
  if (k == dim) return;
  store(load_padded(x + k, dim - k, 0.0F), load_padded(x + std::min(k + kLanes, dim), dim - k - kLanes, 0.0F),
        k);
}

/// Exact sums over all coordinates. The fetchers advance once a step.
template <int kRows, int kVectors>
HWY_INLINE void sum_in_integers(const std::int16_t* x, const std::int16_t* weights, std::int64_t pairs,
                                Fetchers& fetchers, IntegerSums (&sums)[kRows][kVectors]) {
  const hn::RebindToSigned<Floats> d;
  FLSH_UNROLL for (int row = 0; row < kRows; ++row) {
    FLSH_UNROLL for (int v = 0; v < kVectors; ++v) sums[row][v] = hn::Zero(d);
  }
  for (std::int64_t k = 0; k < 2 * pairs; k += 2) {
    (k % kCoarseStep == 0 ? fetchers.input : fetchers.output).advance();
    FLSH_UNROLL for (int row = 0; row < kRows; ++row) {
      std::int32_t pair = 0;
      std::memcpy(&pair, x + row * kCoarseStride + k, sizeof pair);
      FLSH_UNROLL for (int v = 0; v < kVectors; ++v) {
        const __m256i weight =
            _mm256_load_si256(reinterpret_cast<const __m256i*>(weights + k * kCoarsePanel) + v);
        sums[row][v] = hn::Add(sums[row][v], IntegerSums{_mm256_madd_epi16(_mm256_set1_epi32(pair), weight)});
      }
    }
  }
}

/// The same for the main shape. It needs all 16 registers, and the compiler would spill or copy some.
HWY_INLINE void sum_in_integers(const std::int16_t* x, const std::int16_t* weights, std::int64_t pairs,
                                Fetchers& fetchers, IntegerSums (&sums)[6][2]) {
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
        [x] "+&r"(x), [weights] "+&r"(weights), [input] "+&r"(fetchers.input.at), [output] "+&r"(fetchers.output.at)
      : [end] "r"(x + 2 * pairs), [input_step] "r"(fetchers.input.step), [output_step] "r"(fetchers.output.step),
        [stride] "i"(kCoarseStride * sizeof *x)
      : "xmm12", "xmm13", "xmm14", "xmm15", "cc", "memory");
  // clang-format on
}

/// Packs the signs, a byte for each vector. Returns whether every sum is farther than `bound` from 0.
template <int kRows, int kVectors>
HWY_INLINE bool pack_certain_signs(const IntegerSums (&sums)[kRows][kVectors], std::int32_t bound,
                                   OutputRows out) {
  const hn::RebindToSigned<Floats> d;
  IntegerSums least = hn::Set(d, INT32_MAX);
  FLSH_UNROLL for (int row = 0; row < kRows; ++row) {
    int negative = 0;
    FLSH_UNROLL for (int v = 0; v < kVectors; ++v) {
      negative |= _mm256_movemask_ps(_mm256_castsi256_ps(sums[row][v].raw)) << 8 * v;
      least = hn::Min(least, hn::Abs(sums[row][v]));
    }
    const int signs = ~negative;
    std::memcpy(out.row<std::byte>(row), &signs, kVectors);
  }
  return hn::AllTrue(d, hn::Gt(least, hn::Set(d, bound)));
}

#else

void round_item(const float* x, std::int64_t dim, float item_bound, std::int16_t* out);

#endif

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
