// Register-blocked dot products. Each kernel holds the sums of a few rows for a few strips of hashes.

#if defined(FLSH_CPU_KERNELS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_KERNELS_INL
#undef FLSH_CPU_KERNELS_INL
#else
#define FLSH_CPU_KERNELS_INL
#endif

#include <cstddef>
#include <span>

#include "cpu/project/weights-inl.hpp"
#include "cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

inline constexpr int kVectorsInStrip = kStrip / kLanes;
inline constexpr int kDoubleVectorsInStrip = kStrip / kDoubleLanes;

/// Six rows of sums, one row of weights and a broadcast value fill the registers.
inline constexpr int kKernelRows = 6;
inline constexpr int kPanelStrips = std::max(kRegisters / 8 / kVectorsInStrip, 1);

/// Walks a range of memory a little at each step of a kernel, since a burst of fetches would stall it.
struct Fetcher {
  std::uintptr_t at = 0;
  std::uintptr_t step = 0;

  Fetcher(std::span<const std::byte> range, std::int64_t steps, const void* cached)
      : at(reinterpret_cast<std::uintptr_t>(range.empty() ? cached : range.data())),
        step(std::min(divide_up(std::ssize(range), steps), kCacheLine)) {}

  HWY_INLINE void advance() {
    __builtin_prefetch(reinterpret_cast<const void*>(at), 0, 2);
    at += step;
  }
};

struct Fetchers {
  Fetcher input;
  Fetcher output;
};

template <int kRows, int kVectors>
HWY_INLINE void add_coordinate(const float* x, std::int64_t x_stride, const float* weights,
                               std::int64_t strip_stride, FloatVector (&sums)[kRows][kVectors]) {
  const Floats d;
  FloatVector weight[kVectors];
  FLSH_UNROLL for (int v = 0; v < kVectors; ++v) {
    weight[v] = hn::Load(d, weights + v / kVectorsInStrip * strip_stride + v % kVectorsInStrip * kLanes);
  }
  FLSH_UNROLL for (int row = 0; row < kRows; ++row) {
    const FloatVector value = hn::Set(d, x[row * x_stride]);
    FLSH_UNROLL for (int v = 0; v < kVectors; ++v) sums[row][v] = hn::MulAdd(value, weight[v], sums[row][v]);
  }
}

/// Float32 sums over `depth` coordinates. The fetchers advance once for every two.
template <int kRows, int kVectors>
HWY_INLINE void sum_in_float(const float* x, std::int64_t x_stride, const float* weights,
                             std::int64_t strip_stride, std::int64_t depth, Fetchers& shared,
                             FloatVector (&sums)[kRows][kVectors]) {
  FLSH_UNROLL for (int row = 0; row < kRows; ++row) {
    FLSH_UNROLL for (int v = 0; v < kVectors; ++v) sums[row][v] = hn::Zero(Floats());
  }
  Fetchers fetchers = shared;
  const float* const pairs_end = x + depth / 2 * 2;
  for (; x != pairs_end; x += 2, weights += 2 * kStrip) {
    fetchers.input.advance();
    add_coordinate(x, x_stride, weights, strip_stride, sums);
    fetchers.output.advance();
    add_coordinate(x + 1, x_stride, weights + kStrip, strip_stride, sums);
  }
  if (depth % 2 != 0) add_coordinate(x, x_stride, weights, strip_stride, sums);
  shared = fetchers;
}

/// Float32 sums of one row for one strip, in several chains, since one would wait for each step.
HWY_INLINE void sum_one_in_float(const float* x, const float* weights, std::int64_t dim,
                                 FloatVector (&sums)[kVectorsInStrip]) {
  constexpr int kChains = 8;
  FloatVector parts[kChains][1][kVectorsInStrip];
  FLSH_UNROLL for (auto& part : parts) std::fill_n(part[0], kVectorsInStrip, hn::Zero(Floats()));
  std::int64_t k = 0;
  for (; k + kChains <= dim; k += kChains) {
    FLSH_UNROLL for (int c = 0; c < kChains; ++c)
        add_coordinate(x + k + c, 0, weights + (k + c) * kStrip, 0, parts[c]);
  }
  for (; k < dim; ++k) add_coordinate(x + k, 0, weights + k * kStrip, 0, parts[0]);
  FLSH_UNROLL for (int v = 0; v < kVectorsInStrip; ++v) {
    const auto pair = [&](int c) HWY_ATTR { return hn::Add(parts[c][0][v], parts[c + 1][0][v]); };
    sums[v] = hn::Add(hn::Add(pair(0), pair(2)), hn::Add(pair(4), pair(6)));
  }
}

/// The format's own sums for one strip. The products are exact, so MulAdd rounds once on every target.
template <int kRows, class T>
HWY_INLINE void sum_in_double(const T* x, std::int64_t x_stride, const float* weights, std::int64_t dim,
                              DoubleVector (&sums)[kRows][kDoubleVectorsInStrip]) {
  const Doubles d;
  FLSH_UNROLL for (int row = 0; row < kRows; ++row) {
    FLSH_UNROLL for (int v = 0; v < kDoubleVectorsInStrip; ++v) sums[row][v] = hn::Zero(d);
  }
  for (std::int64_t k = 0; k < dim; ++k) {
    DoubleVector weight[kDoubleVectorsInStrip];
    FLSH_UNROLL for (int v = 0; v < kDoubleVectorsInStrip; ++v) {
      weight[v] = load_doubles(weights + k * kStrip + v * kDoubleLanes);
    }
    FLSH_UNROLL for (int row = 0; row < kRows; ++row) {
      const DoubleVector value = hn::Set(d, x[row * x_stride + k]);
      FLSH_UNROLL for (int v = 0; v < kDoubleVectorsInStrip; ++v) {
        sums[row][v] = hn::MulAdd(value, weight[v], sums[row][v]);
      }
    }
  }
}

HWY_INLINE float sum_of_squares(const float* x, std::int64_t dim) {
  const Floats d;
  FloatVector sum = hn::Zero(d);
  FloatVector other = sum;
  std::int64_t k = 0;
  for (; k + 2 * kLanes <= dim; k += 2 * kLanes) {
    sum = hn::MulAdd(hn::LoadU(d, x + k), hn::LoadU(d, x + k), sum);
    other = hn::MulAdd(hn::LoadU(d, x + k + kLanes), hn::LoadU(d, x + k + kLanes), other);
  }
  sum = hn::Add(sum, other);
  for (; k < dim; k += kLanes) {
    const FloatVector value = load_padded(x + k, dim - k, 0.0F);
    sum = hn::MulAdd(value, value, sum);
  }
  return hn::GetLane(hn::SumOfLanes(d, sum));
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
