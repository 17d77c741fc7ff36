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

/// The weights as [strip][pair of coordinates][hash in the strip][2], all on one scale.
class CoarseWeights {
 public:
  /// With fewer coordinates or hashes the rounding costs more than it saves, and with more coordinates the
  /// doubts do.
  static bool suit(const Weights& weights) {
    return kHasCoarseSums && weights.dim() >= 16 && weights.dim() <= 512 && weights.strips() >= 4;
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
    std::fill_n(values_.reserve(2 * pairs_ * hashes), 2 * pairs_ * hashes, std::int16_t{0});
    bounds_.reserve(hashes);
    for (std::int64_t hash = 0; hash < hashes; ++hash) {
      double squares = 0;
      double residual_squares = 0;
      for (std::int64_t k = 0; k < dim; ++k) {
        const double scaled = weights.at(hash, k) * scale;
        const double rounded = std::nearbyint(scaled);
        values_.data()[((hash / kStrip * pairs_ + k / 2) * kStrip + hash % kStrip) * 2 + k % 2] =
            static_cast<std::int16_t>(rounded);
        squares += rounded * rounded;
        residual_squares += (scaled - rounded) * (scaled - rounded);
      }
      const double error =
          std::sqrt(static_cast<double>(dim) * squares) / (2 * kCoarseItemNorm) + std::sqrt(residual_squares);
      bounds_.data()[hash] = core::hash_bound(error * error / (scale * scale), 1 + 0x1p-5, width);
    }
  }

  std::int64_t pairs() const { return pairs_; }
  std::int64_t strip_stride() const { return 2 * pairs_ * kStrip; }
  const std::int16_t* strip(std::int64_t index) const { return values_.data() + index * strip_stride(); }
  const float* bounds() const { return bounds_.data(); }

  /// What a sum of 1 is worth for an item whose bound is 1.
  float unit() const { return unit_; }

 private:
  std::int64_t pairs_;
  float unit_ = 0;
  Buffer<std::int16_t> values_;
  Buffer<float> bounds_;
};

#if HWY_TARGET == HWY_AVX2

// Highway's own operations cost more here: its conversions guard against overflow, and around its
// multiplication GCC spills sums.

/// Writes whole vectors of int16. The bound is finite.
HWY_INLINE void round_item(const float* x, std::int64_t dim, float item_bound, std::int16_t* out) {
  const FloatVector scale = hn::Set(Floats(), kCoarseItemNorm / item_bound);
  const auto rounded = [&](std::int64_t k) HWY_ATTR {
    return _mm256_cvtps_epi32(hn::Mul(load_padded(x + std::min(k, dim), dim - k, 0.0F), scale).raw);
  };
  for (std::int64_t k = 0; k < dim; k += 2 * kLanes) {
    const __m256i packed = _mm256_packs_epi32(rounded(k), rounded(k + kLanes));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(out + k), _mm256_permute4x64_epi64(packed, 0xd8));
  }
}

template <int kRows, int kVectors>
HWY_INLINE void add_pair(const std::int16_t* x, std::int64_t x_stride, const std::int16_t* weights,
                         std::int64_t strip_stride, __m256i (&totals)[kRows][kVectors]) {
  __m256i weight[kVectors];
  FLSH_UNROLL for (int v = 0; v < kVectors; ++v) {
    weight[v] = _mm256_load_si256(reinterpret_cast<const __m256i*>(weights + v * strip_stride));
  }
  FLSH_UNROLL for (int row = 0; row < kRows; ++row) {
    std::int32_t pair = 0;
    std::memcpy(&pair, x + row * x_stride, sizeof pair);
    __m256i values = _mm256_set1_epi32(pair);
    if constexpr (kVectors == 1) {
      totals[row][0] = _mm256_add_epi32(totals[row][0], _mm256_madd_epi16(values, weight[0]));
    } else {
      __m256i product;
      asm volatile("vpmaddwd %4, %2, %3; vpmaddwd %5, %2, %2; vpaddd %3, %0, %0; vpaddd %2, %1, %1"
                   : "+x"(totals[row][0]), "+x"(totals[row][1]), "+&x"(values), "=&x"(product)
                   : "x"(weight[0]), "x"(weight[1]));
    }
  }
}

/// Exact sums over all coordinates, as float32. The fetchers advance once a step.
template <int kRows, int kVectors>
HWY_INLINE void sum_in_integers(const std::int16_t* x, std::int64_t x_stride, const CoarseWeights& weights,
                                std::int64_t strip, Fetchers& shared, FloatVector (&sums)[kRows][kVectors]) {
  static_assert(kVectors <= 2);
  __m256i totals[kRows][kVectors];
  FLSH_UNROLL for (int row = 0; row < kRows; ++row) {
    FLSH_UNROLL for (int v = 0; v < kVectors; ++v) totals[row][v] = _mm256_setzero_si256();
  }
  Fetchers fetchers = shared;
  const std::int64_t strip_stride = weights.strip_stride();
  const std::int16_t* const end = x + 2 * weights.pairs();
  const std::int16_t* a = weights.strip(strip);
  do {
    fetchers.input.advance();
    add_pair(x, x_stride, a, strip_stride, totals);
    fetchers.output.advance();
    add_pair(x + 2, x_stride, a + 2 * kStrip, strip_stride, totals);
    x += kCoarseStep;
    a += kCoarseStep * kStrip;
  } while (x != end);
  shared = fetchers;
  FLSH_UNROLL for (int row = 0; row < kRows; ++row) {
    FLSH_UNROLL for (int v = 0; v < kVectors; ++v) sums[row][v].raw = _mm256_cvtepi32_ps(totals[row][v]);
  }
}

#else

void round_item(const float* x, std::int64_t dim, float item_bound, std::int16_t* out);

#endif

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
