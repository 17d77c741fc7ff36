// What the kernels need beyond Highway's own operations. Each target includes it afresh.

#if defined(FLSH_CPU_SIMD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_SIMD_INL
#undef FLSH_CPU_SIMD_INL
#else
#define FLSH_CPU_SIMD_INL
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <cstdint>
#include <type_traits>

#include "flsh/format/elementary.hpp"

// Arrays of vectors stay in registers only if every loop over them is unrolled.
#define FLSH_UNROLL _Pragma("GCC unroll 64")

// Defines flsh::cpu::name, which calls the function of that name in the namespace of the best target.
#undef FLSH_DISPATCH
#if HWY_ONCE
#define FLSH_DISPATCH(name, parameters, arguments)                                        \
  namespace flsh::cpu {                                                                   \
  HWY_EXPORT(name);                                                                       \
  auto name parameters->decltype(HWY_NAMESPACE::name arguments) {                         \
    return HWY_DYNAMIC_DISPATCH(name) arguments; /* NOLINT(bugprone-macro-parentheses) */ \
  }                                                                                       \
  }
#else
#define FLSH_DISPATCH(name, parameters, arguments)
#endif

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::ScalableTag<float>;
using Doubles = hn::ScalableTag<double>;
using Integers = hn::RebindToSigned<Floats>;
using FloatsOfDoubles = hn::Rebind<float, Doubles>;
using FloatVector = hn::Vec<Floats>;
using DoubleVector = hn::Vec<Doubles>;
using IntegerVector = hn::Vec<Integers>;

template <class T>
inline constexpr std::int64_t kLanesOf = hn::MaxLanes(hn::ScalableTag<T>());
inline constexpr std::int64_t kLanes = kLanesOf<float>;
inline constexpr std::int64_t kDoubleLanes = kLanesOf<double>;

/// The number of vector registers: 64-bit Arm and AVX-512 have twice as many as the others.
inline constexpr int kRegisters = HWY_ARCH_ARM_A64 || kLanes == 16 ? 32 : 16;

/// Clears an array of vectors, of any rank.
template <class D, class Element, std::size_t kSize>
HWY_INLINE void set_to_zero(D d, Element (&elements)[kSize]) {
  FLSH_UNROLL for (std::size_t i = 0; i < kSize; ++i) {
    if constexpr (std::is_array_v<Element>) {
      set_to_zero(d, elements[i]);
    } else {
      elements[i] = hn::Zero(d);
    }
  }
}

HWY_INLINE DoubleVector load_doubles(const double* from) { return hn::LoadU(Doubles(), from); }
HWY_INLINE DoubleVector load_doubles(const float* from) {
  return hn::PromoteTo(Doubles(), hn::LoadU(FloatsOfDoubles(), from));
}

/// Rounds as a cast does. Highway's portable target would stop at the largest float instead of infinity.
HWY_INLINE void store_floats(DoubleVector values, float* to) {
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
  HWY_ALIGN double lanes[kDoubleLanes];
  hn::Store(values, Doubles(), lanes);
  for (std::int64_t i = 0; i < kDoubleLanes; ++i) to[i] = static_cast<float>(lanes[i]);
#else
  hn::StoreU(hn::DemoteTo(FloatsOfDoubles(), values), FloatsOfDoubles(), to);
#endif
}

/// a * b + c rounded once, even where the processor cannot do so and MulAdd rounds twice.
HWY_INLINE DoubleVector fused(DoubleVector a, DoubleVector b, DoubleVector c) {
#if HWY_NATIVE_FMA
  return hn::MulAdd(a, b, c);
#else
  HWY_ALIGN double lanes[3][kDoubleLanes];
  hn::Store(a, Doubles(), lanes[0]);
  hn::Store(b, Doubles(), lanes[1]);
  hn::Store(c, Doubles(), lanes[2]);
  for (std::int64_t i = 0; i < kDoubleLanes; ++i)
    lanes[0][i] = format::fused(lanes[0][i], lanes[1][i], lanes[2][i]);
  return hn::Load(Doubles(), lanes[0]);
#endif
}

/// The first `count` lanes from memory, which may end there, and `padding` in the rest.
template <class T>
HWY_INLINE auto load_padded(const T* from, std::int64_t count, T padding) {
  const hn::ScalableTag<T> d;
  if (count >= kLanesOf<T>) return hn::LoadU(d, from);
  if (count <= 0) return hn::Set(d, padding);
#if HWY_MEM_OPS_MIGHT_FAULT || HWY_IS_ASAN
  HWY_ALIGN T lanes[kLanesOf<T>];
  std::fill(std::copy_n(from, count, lanes), lanes + kLanesOf<T>, padding);
  return hn::Load(d, lanes);
#else
  const auto wanted = hn::FirstN(d, count);
  return hn::IfThenElse(wanted, hn::MaskedLoad(wanted, d, from), hn::Set(d, padding));
#endif
}

/// Transposes a square of vectors.
template <class D>
HWY_INLINE void transpose([[maybe_unused]] D d, [[maybe_unused]] hn::Vec<D>* rows) {
#if HWY_TARGET != HWY_SCALAR
  constexpr std::size_t kSize = hn::MaxLanes(D());
  FLSH_UNROLL for (std::size_t round = 1; round < kSize; round *= 2) {
    hn::Vec<D> next[kSize];
    FLSH_UNROLL for (std::size_t i = 0; i < kSize / 2; ++i) {
      next[i] = hn::ConcatEven(d, rows[2 * i + 1], rows[2 * i]);
      next[i + kSize / 2] = hn::ConcatOdd(d, rows[2 * i + 1], rows[2 * i]);
    }
    FLSH_UNROLL for (std::size_t i = 0; i < kSize; ++i) rows[i] = next[i];
  }
#endif
}

/// format::log in each lane, bit for bit. A lane that is not positive and finite gives nonsense.
HWY_INLINE DoubleVector portable_log(DoubleVector x) {
  const Doubles d;
  const hn::RebindToSigned<Doubles> di;
  const auto subnormal = hn::Lt(x, hn::Set(d, 0x1p-1022));
  const auto bits = hn::BitCast(di, hn::IfThenElse(subnormal, hn::Mul(x, hn::Set(d, 0x1p54)), x));
  const auto exponent = hn::ShiftRight<52>(hn::Sub(bits, hn::Set(di, format::kSqrtHalfBits)));
  const auto mantissa = hn::BitCast(d, hn::Sub(bits, hn::ShiftLeft<52>(exponent)));
  const auto s = hn::Div(hn::Sub(mantissa, hn::Set(d, 1)), hn::Add(mantissa, hn::Set(d, 1)));
  const auto z = hn::Mul(s, s);
  auto series = hn::Set(d, 2.0 / 21);
  FLSH_UNROLL for (int odd = 19; odd > 0; odd -= 2) series = fused(z, series, hn::Set(d, 2.0 / odd));
  const auto twos = hn::Sub(hn::ConvertTo(d, exponent), hn::IfThenElseZero(subnormal, hn::Set(d, 54)));
  return fused(twos, hn::Set(d, format::kLn2), hn::Mul(s, series));
}

/// Whether `count` values are all finite. It sums each times zero, which is NaN for any that is not.
template <class T>
HWY_INLINE bool all_finite(const T* values, std::int64_t count) {
  const hn::ScalableTag<T> d;
  constexpr std::int64_t kStep = kLanesOf<T>;
  const auto zero = hn::Zero(d);
  hn::Vec<decltype(d)> probes[4] = {zero, zero, zero, zero};
  std::int64_t i = 0;
  for (; i + 4 * kStep <= count; i += 4 * kStep) {
    FLSH_UNROLL for (int v = 0; v < 4; ++v) probes[v] =
        hn::MulAdd(hn::LoadU(d, values + i + v * kStep), zero, probes[v]);
  }
  for (; i < count; i += kStep)
    probes[0] = hn::MulAdd(load_padded(values + i, count - i, T{0}), zero, probes[0]);
  return hn::AllTrue(d, hn::Eq(hn::Add(hn::Add(probes[0], probes[1]), hn::Add(probes[2], probes[3])), zero));
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
