#include "cpu/search/kernels.hpp"

#include <bit>
#include <cfloat>
#include <cmath>
#include <cstring>
#include <numbers>

#include "core/backend/search_backend.hpp"
#include "flsh/format/cross_polytope.hpp"
#include "flsh/format/identity.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/search/kernels.cpp"
#include <hwy/foreach_target.h>

#include "cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {
namespace {

/// What is summed over coordinates: a power of the gap, or a product.
enum class Order { two, one, half, three_halves, other, product };

/// |gap|^p as 2^(p log2 |gap|), within kPowerError. Subnormal gaps count as 0.
HWY_INLINE FloatVector any_power(FloatVector size, float p) {
  const Floats d;
  const hn::RebindToSigned<Floats> di;
  constexpr std::int32_t kSqrtHalfBits = 0x3f3504f3;
  const auto one = hn::Set(d, 1.0F);
  const auto bits = hn::BitCast(di, size);
  const auto exponent = hn::ShiftRight<23>(hn::Sub(bits, hn::Set(di, kSqrtHalfBits)));
  const auto mantissa = hn::BitCast(d, hn::Sub(bits, hn::ShiftLeft<23>(exponent)));
  const auto s = hn::Div(hn::Sub(mantissa, one), hn::Add(mantissa, one));
  const auto z = hn::Mul(s, s);
  auto series = hn::Set(d, 2.0F / 7);
  for (const float term : {2.0F / 5, 2.0F / 3, 2.0F}) series = hn::Add(hn::Mul(series, z), hn::Set(d, term));
  const auto log2 = hn::Add(hn::ConvertTo(d, exponent),
                            hn::Mul(hn::Mul(s, series), hn::Set(d, std::numbers::log2e_v<float>)));
  const auto twos = hn::Min(hn::Max(hn::Mul(log2, hn::Set(d, p)), hn::Set(d, -126.0F)), hn::Set(d, 127.0F));
  const auto biased = hn::ConvertTo(di, hn::Add(twos, hn::Set(d, 127.5F)));
  const auto whole = hn::Sub(hn::ConvertTo(d, biased), hn::Set(d, 127.0F));
  const auto rest = hn::Mul(hn::Sub(twos, whole), hn::Set(d, std::numbers::ln2_v<float>));
  auto power = hn::Set(d, 1.0F / 120);
  for (const float term : {1.0F / 24, 1.0F / 6, 0.5F, 1.0F, 1.0F}) {
    power = hn::Add(hn::Mul(power, rest), hn::Set(d, term));
  }
  return hn::IfThenZeroElse(hn::Lt(size, hn::Set(d, FLT_MIN)),
                            hn::Mul(power, hn::BitCast(d, hn::ShiftLeft<23>(biased))));
}

template <Order order, class V>
HWY_INLINE V power_of(V gap, [[maybe_unused]] float p) {
  if constexpr (order == Order::two) {
    return hn::Mul(gap, gap);
  } else if constexpr (order == Order::one) {
    return hn::Abs(gap);
  } else if constexpr (order == Order::half) {
    return hn::Sqrt(hn::Abs(gap));
  } else if constexpr (order == Order::three_halves) {
    return hn::Mul(hn::Abs(gap), hn::Sqrt(hn::Abs(gap)));
  } else {
    return any_power(hn::Abs(gap), p);
  }
}

/// One coordinate's term of a sum. For a product, `p` is the margin.
template <Order order, class D>
HWY_INLINE hn::Vec<D> term_of([[maybe_unused]] D d, hn::Vec<D> a, hn::Vec<D> b, float p) {
  if constexpr (order == Order::product) {
    const auto product = hn::Mul(a, b);
    return hn::Add(product, hn::Mul(hn::Abs(product), hn::Set(d, p)));
  } else {
    return power_of<order>(hn::Sub(a, b), p);
  }
}

template <class D>
HWY_INLINE hn::TFromD<D> fold_halves([[maybe_unused]] D d, hn::Vec<D> sums) {
#if HWY_TARGET != HWY_SCALAR
  if constexpr (hn::MaxLanes(D()) > 1) {
    const hn::Half<D> half;
    return fold_halves(half, hn::Add(hn::LowerHalf(half, sums), hn::UpperHalf(half, sums)));
  }
#endif
  return hn::GetLane(sums);
}

/// Keeps 64 bytes of partial sums and folds them by halves, so that every instruction set adds in one order.
template <Order order, class T>
HWY_INLINE T power_sum(const T* a, const T* b, std::int64_t count, float p) {
  const hn::ScalableTag<T> d;
  constexpr std::int64_t kStep = 64 / sizeof(T);
  constexpr std::int64_t kLanes = kLanesOf<T>;
  constexpr std::int64_t kVectors = kStep / kLanes;
  hn::Vec<decltype(d)> sums[kVectors];
  FLSH_UNROLL for (auto& sum : sums) sum = hn::Zero(d);
  std::int64_t k = 0;
  for (; k + kStep <= count; k += kStep) {
    FLSH_UNROLL for (std::int64_t v = 0; v < kVectors; ++v) {
      const std::int64_t at = k + v * kLanes;
      sums[v] = hn::Add(sums[v], term_of<order>(d, hn::LoadU(d, a + at), hn::LoadU(d, b + at), p));
    }
  }
  for (std::int64_t v = 0; k < count; ++v, k += kLanes) {
    const auto term =
        term_of<order>(d, load_padded(a + k, count - k, T{0}), load_padded(b + k, count - k, T{0}), p);
    sums[kVectors == 1 ? 0 : v] = hn::Add(sums[kVectors == 1 ? 0 : v], term);
  }
  FLSH_UNROLL for (std::int64_t half = kVectors / 2; half > 0; half /= 2) {
    FLSH_UNROLL for (std::int64_t v = 0; v < half; ++v) sums[v] = hn::Add(sums[v], sums[v + half]);
  }
  return fold_halves(d, sums[0]);
}

template <Order order>
struct RowSums {
  static void run(float p, const float* query, const float* const* rows, std::int64_t count, std::int64_t dim,
                  float* sums) {
    constexpr std::int64_t kAhead = 8;
    const std::int64_t fetched = std::min<std::int64_t>(dim, 128);
    // The processor prefetches consecutive rows by itself. Scattered rows need the start of each prefetched.
    const bool is_run = count > 1 && rows[count - 1] - rows[0] == (count - 1) * dim;
    for (std::int64_t i = is_run ? 0 : -kAhead; i < count; ++i) {
      if (!is_run && i + kAhead < count) {
        for (std::int64_t k = 0; k < fetched; k += 16) __builtin_prefetch(rows[i + kAhead] + k);
      }
      if (i >= 0) sums[i] = power_sum<order>(query, rows[i], dim, p);
    }
  }
};

template <Order order>
struct BoxSums {
  static void run(float p, const float* query, const float* lows, const float* highs, std::int64_t dim,
                  float* sums) {
    const Floats d;
    for (std::int64_t box = 0; box < kPanel; box += kLanes) {
      auto sum = hn::Zero(d);
      for (std::int64_t k = 0; k < dim; ++k) {
        const auto x = hn::Set(d, query[k]);
        const auto nearest = hn::Min(hn::Max(x, hn::LoadU(d, lows + k * kPanel + box)),
                                     hn::LoadU(d, highs + k * kPanel + box));
        sum = hn::Add(sum, power_of<order>(hn::Sub(x, nearest), p));
      }
      hn::StoreU(sum, d, sums + box);
    }
  }
};

template <Order order>
struct RowsWithin {
  static std::uint64_t run(float p, const float* query, RowBlock& block, float limit) {
    const Floats d;
    constexpr std::int64_t kStride = 8;
    // A few vectors of sums at a time stay in registers.
    constexpr std::int64_t kVectors = 4;
    // These sums are added in another order than power_sums() uses, so the limit allows for the difference.
    const auto bound = hn::Set(d, limit * (1 + static_cast<float>(block.dim + 8) * 0x1p-22F));
    std::uint64_t near = 0;
    for (std::int64_t first = 0; first < RowBlock::kRows; first += kVectors * kLanes) {
      FloatVector sums[kVectors];
      FLSH_UNROLL for (auto& sum : sums) sum = hn::Zero(d);
      bool is_any_near = true;
      for (std::int64_t k = 0; k < block.dim && is_any_near;) {
        const std::int64_t end = std::min(k + kStride, block.dim);
        if (end > block.filled) fill(block, end);
        for (; k < end; ++k) {
          const float* column = block.columns + k * RowBlock::kRows + first;
          FLSH_UNROLL for (std::int64_t v = 0; v < kVectors; ++v) {
            const auto gap = hn::Sub(hn::Set(d, query[k]), hn::LoadU(d, column + v * kLanes));
            sums[v] = order == Order::two ? hn::MulAdd(gap, gap, sums[v])
                                          : hn::Add(sums[v], power_of<order>(gap, p));
          }
        }
        is_any_near =
            !hn::AllTrue(d, hn::Gt(hn::Min(hn::Min(sums[0], sums[1]), hn::Min(sums[2], sums[3])), bound));
      }
      if (!is_any_near) continue;
      FLSH_UNROLL for (std::int64_t v = 0; v < kVectors; ++v) {
        std::uint8_t bits[8] = {};
        hn::StoreMaskBits(d, hn::Le(sums[v], bound), bits);
        near |= (bits[0] | std::uint64_t{bits[1]} << 8) << (first + v * kLanes);
      }
    }
    return near;
  }

  static void fill(RowBlock& block, std::int64_t end) {
    for (std::int64_t row = 0; row < RowBlock::kRows; ++row) {
      for (std::int64_t k = block.filled; k < end; ++k)
        block.columns[k * RowBlock::kRows + row] = block.rows[row * block.dim + k];
    }
    block.filled = end;
  }
};

/// Runs the kernel that was compiled for this p.
template <template <Order> class Kernel, class Result, class... Arguments>
Result for_order(float p, Arguments... arguments) {
  if (p == 2) return Kernel<Order::two>::run(p, arguments...);
  if (p == 1) return Kernel<Order::one>::run(p, arguments...);
  if (p == 0.5F) return Kernel<Order::half>::run(p, arguments...);
  if (p == 1.5F) return Kernel<Order::three_halves>::run(p, arguments...);
  return Kernel<Order::other>::run(p, arguments...);
}

double precise_power_sum(const double* a, const double* b, std::int64_t count, double p) {
  if (p == 2) return power_sum<Order::two>(a, b, count, 0);
  if (p == 1) return power_sum<Order::one>(a, b, count, 0);
  if (p == 0.5) return power_sum<Order::half>(a, b, count, 0);
  if (p == 1.5) return power_sum<Order::three_halves>(a, b, count, 0);
  double sum = 0;
  for (std::int64_t k = 0; k < count; ++k) sum += std::pow(std::abs(a[k] - b[k]), p);
  return sum;
}

double precise_product(const double* a, const double* b, std::int64_t count) {
  return power_sum<Order::product>(a, b, count, 0);
}

void differing_bits(const float* query, const float* const* rows, std::int64_t count, std::int64_t words,
                    float* counts) {
  const auto pair_at = [](const float* first) {
    std::uint64_t pair = 0;
    std::memcpy(&pair, first, sizeof pair);
    return pair;
  };
  for (std::int64_t i = 0; i < count; ++i) {
    if (i + 8 < count) __builtin_prefetch(rows[i + 8]);
    int differing = 0;
    for (std::int64_t k = 0; k < words; k += 2)
      differing += std::popcount(pair_at(query + k) ^ pair_at(rows[i] + k));
    counts[i] = static_cast<float>(differing);
  }
}

void project(const float* x, const float* weights, std::int64_t dim, std::int64_t panels, double* sums) {
  const Doubles d;
  constexpr std::int64_t kVectors = kPanel / kDoubleLanes;
  for (std::int64_t panel = 0; panel < panels; ++panel, sums += kPanel) {
    DoubleVector totals[kVectors];
    FLSH_UNROLL for (auto& total : totals) total = hn::Zero(d);
    for (std::int64_t k = 0; k < dim; ++k, weights += kPanel) {
      const auto value = hn::Set(d, x[k]);
      // The products are exact, so it does not matter whether MulAdd fuses.
      FLSH_UNROLL for (std::int64_t v = 0; v < kVectors; ++v) {
        totals[v] = hn::MulAdd(value, load_doubles(weights + v * kDoubleLanes), totals[v]);
      }
    }
    FLSH_UNROLL for (std::int64_t v = 0; v < kVectors; ++v) hn::StoreU(totals[v], d, sums + v * kDoubleLanes);
  }
}

void rotate(const float* x, const float* signs, std::int64_t size, float* rotated, float* axes) {
  const Floats d;
  const std::int64_t floats = size * kPanel;
  for (std::int64_t i = 0; i < floats; i += kLanes) hn::StoreU(hn::Set(d, x[i / kPanel]), d, rotated + i);
  for (int round = 0; round < format::kRotationRounds; ++round, signs += floats) {
    for (std::int64_t i = 0; i < floats; i += kLanes) {
      hn::StoreU(hn::Mul(hn::LoadU(d, rotated + i), hn::LoadU(d, signs + i)), d, rotated + i);
    }
    for (std::int64_t stride = kPanel; stride < floats; stride *= 2) {
      for (std::int64_t i = 0; i < floats; i += kLanes + ((i + kLanes) & stride)) {
        const auto a = hn::LoadU(d, rotated + i);
        const auto b = hn::LoadU(d, rotated + i + stride);
        hn::StoreU(hn::Add(a, b), d, rotated + i);
        hn::StoreU(hn::Sub(a, b), d, rotated + i + stride);
      }
    }
  }
  for (std::int64_t lane = 0; lane < kPanel; lane += kLanes) {
    auto largest = hn::Zero(d);
    auto axis = hn::Zero(d);
    for (std::int64_t k = 0; k < size; ++k) {
      const auto magnitude = hn::Abs(hn::LoadU(d, rotated + k * kPanel + lane));
      axis = hn::IfThenElse(hn::Gt(magnitude, largest), hn::Set(d, static_cast<float>(k)), axis);
      largest = hn::Max(largest, magnitude);
    }
    hn::StoreU(axis, d, axes + lane);
  }
}

using Words = hn::ScalableTag<std::int64_t>;

/// The distances from the query to as many items of a block as a vector has lanes.
HWY_INLINE hn::Vec<Words> hamming_distances(const std::uint64_t* codes, const std::uint64_t* query,
                                            std::int64_t words) {
  const hn::RebindToUnsigned<Words> du;
  auto total = hn::Zero(du);
#if HWY_TARGET == HWY_SCALAR
  for (std::int64_t w = 0; w < words; ++w) {
    total = hn::Add(total, hn::Set(du, std::popcount(codes[w * core::kCodeBlock] ^ query[w])));
  }
#else
  // A byte can count the bits of 31 words.
  const hn::Repartition<std::uint8_t, Words> bytes;
  for (std::int64_t w = 0; w < words;) {
    auto counts = hn::Zero(bytes);
    for (const std::int64_t end = std::min(words, w + 31); w < end; ++w) {
      const auto differences = hn::Xor(hn::LoadU(du, codes + w * core::kCodeBlock), hn::Set(du, query[w]));
      counts = hn::Add(counts, hn::PopulationCount(hn::BitCast(bytes, differences)));
    }
    total = hn::Add(total, hn::SumsOf8(counts));
  }
#endif
  return hn::BitCast(Words(), total);
}

std::uint64_t* near_codes(const std::uint64_t* blocks, std::int64_t words, std::int64_t first,
                          std::int64_t end, const std::uint64_t* query, std::uint64_t bound,
                          std::uint64_t* out) {
  const Words d;
  constexpr std::int64_t kLanes = kLanesOf<std::int64_t>;
  for (std::int64_t item = first; item < end; item += kLanes) {
    const std::int64_t lane = item & (core::kCodeBlock - 1);
    const auto distances = hamming_distances(blocks + (item - lane) * words + lane, query, words);
    if (HWY_LIKELY(hn::AllFalse(d, hn::Lt(distances, hn::Set(d, static_cast<std::int64_t>(bound))))))
      continue;
    HWY_ALIGN std::int64_t found[kLanes];
    hn::Store(distances, d, found);
    for (std::int64_t i = 0; i < std::min(kLanes, end - item); ++i) {
      const auto distance = static_cast<std::uint64_t>(found[i]);
      if (distance < bound) *out++ = distance << 32 | static_cast<std::uint64_t>(item + i);
    }
  }
  return out;
}

template <class T>
void widen(const T* values, std::int64_t count, bool take_log, double* out) {
  std::int64_t i = 0;
  for (; i + kDoubleLanes <= count; i += kDoubleLanes) {
    const DoubleVector wide = load_doubles(values + i);
    hn::StoreU(take_log ? portable_log(wide) : wide, Doubles(), out + i);
  }
  for (; i < count; ++i) out[i] = format::transformed(values[i], take_log);
}

}  // namespace

const SearchKernels* kernels_of_target() {
  static constexpr SearchKernels kKernels = {for_order<RowSums>,
                                             RowSums<Order::product>::run,
                                             differing_bits,
                                             for_order<RowsWithin>,
                                             for_order<BoxSums>,
                                             project,
                                             rotate,
                                             near_codes,
                                             widen<float>,
                                             widen<double>,
                                             precise_power_sum,
                                             precise_product,
                                             HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128};
  return &kKernels;
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace flsh::cpu {

HWY_EXPORT(kernels_of_target);

const SearchKernels& search_kernels() { return *HWY_DYNAMIC_DISPATCH(kernels_of_target)(); }

}  // namespace flsh::cpu
#endif
