// cvt.
#include <algorithm>
#include <cmath>
#include <limits>

#include "isa/float_modifiers.hpp"
#include "isa/lanewise.hpp"
#include "isa/opcodes.hpp"

namespace gpusim {
namespace {

/// Integer results fill the whole register, which may be wider than their type.
template <class T>
uint64_t extend(T a) {
  return static_cast<uint64_t>(static_cast<int64_t>(a));
}

template <class To, class From>
To convert_to_float(From a) {
  return canonical(static_cast<To>(a));
}

template <class To, class Wide>
uint64_t clamp_integer(Wide a) {
  if (std::cmp_less(a, std::numeric_limits<To>::min())) return extend(std::numeric_limits<To>::min());
  return std::cmp_greater(a, std::numeric_limits<To>::max()) ? extend(std::numeric_limits<To>::max())
                                                             : extend(a);
}

template <class To, class From>
uint64_t clamp_whole_float(From a) {
  using Limits = std::numeric_limits<To>;
  if (std::isnan(a))
    return sizeof(From) == 4 && sizeof(To) < 8 ? 0 : extend(static_cast<To>(1ULL << (8 * sizeof(To) - 1)));
  if (a <= static_cast<From>(Limits::min())) return extend(Limits::min());
  return extend(a >= static_cast<From>(Limits::max()) ? Limits::max() : static_cast<To>(a));
}

template <class T>
T round_to_even(T a) {
  return canonical(std::nearbyint(a));
}
template <class T>
T round_to_zero(T a) {
  return canonical(std::trunc(a));
}
template <class T>
T round_downward(T a) {
  return canonical(std::floor(a));
}
template <class T>
T round_upward(T a) {
  return canonical(std::ceil(a));
}

/// A 16-bit format: f16 has 10 bits of fraction, and bf16 has 7.
template <int FractionBits>
struct Short {
  static constexpr int kLeastExponent = 2 - (1 << (14 - FractionBits));
  static constexpr uint32_t kInfinity = 0x7fff >> FractionBits << FractionBits;

  static float widen(uint16_t bits) {
    const uint32_t magnitude = bits & 0x7fffU;
    if (magnitude > kInfinity) return canonical(std::numeric_limits<float>::quiet_NaN());
    const int binade = std::max(static_cast<int>(magnitude >> FractionBits) - 1, 0);
    const auto steps = static_cast<float>(magnitude - (binade << FractionBits));
    const float value =
        magnitude == kInfinity ? HUGE_VALF : std::ldexp(steps, binade + kLeastExponent - FractionBits);
    return bits == magnitude ? value : -value;
  }

  /// Rounds in the current mode.
  static uint16_t narrow(double a) {
    if (std::isnan(a)) return 0x7fff;
    const uint32_t sign = std::signbit(a) ? 0x8000 : 0;
    if (std::isinf(a)) return static_cast<uint16_t>(sign | kInfinity);
    const int exponent = std::max(std::ilogb(a), kLeastExponent);
    const auto steps =
        static_cast<uint32_t>(std::fabs(std::nearbyint(std::ldexp(a, FractionBits - exponent))));
    const uint32_t magnitude = steps + ((exponent - kLeastExponent) << FractionBits);
    const bool rounds_outward = std::nearbyint(std::copysign(0.75, a)) != 0;
    return static_cast<uint16_t>(sign | std::min(magnitude, rounds_outward ? kInfinity : kInfinity - 1));
  }
};

Handler extend_handler(ptx::Type type) {
  return for_storage(type, []<class T>(T) { return lanewise<extend<T>>(); });
}

void convert_between_integers(Translation& t, ptx::Type to, ptx::Type from) {
  Operand value = t.source(1, from);
  if (t.take("sat")) {
    const auto make = [&]<class To>(To) {
      return from.is_signed() ? lane_by_lane<clamp_integer<To, int64_t>>()
                              : lane_by_lane<clamp_integer<To, uint64_t>>();
    };
    t.emit(for_storage(to, make), {t.destination()}, {t.compute(extend_handler(from), {value})});
    return;
  }
  const bool widens = to.bits > from.bits;
  const bool cuts_sign = widens && from.is_signed() && !to.is_signed() && to.bits < 64;
  if (cuts_sign) value = t.compute(extend_handler(from), {value});
  t.emit(extend_handler(widens && !cuts_sign ? from : to), {t.destination()}, {value});
}

/// Applies .rni, .rzi, .rmi or .rpi, if the statement has one.
Operand round_to_whole(Translation& t, Operand value, ptx::Type type) {
  const std::string_view mode = t.take_any({"rni", "rzi", "rmi", "rpi"});
  if (mode.empty()) return value;
  const auto make = [&]<class T>(T) {
    if (mode == "rni") return lanewise<round_to_even<T>>();
    if (mode == "rzi") return lanewise<round_to_zero<T>>();
    return mode == "rmi" ? lanewise<round_downward<T>>() : lanewise<round_upward<T>>();
  };
  return t.compute(for_float(type, make), {value});
}

Handler to_float_handler(ptx::Type to, ptx::Type from, bool to_nearest) {
  return for_float(to, [&]<class To>(To) {
    // The vector forms of some conversions are right only when rounding to nearest.
    const auto make = [&]<class From>(From) {
      return to_nearest ? lanewise<convert_to_float<To, From>>() : lane_by_lane<convert_to_float<To, From>>();
    };
    return from.is_float() ? for_float(from, make) : for_storage(from, make);
  });
}

/// Clamps a and b to the narrow type, and shifts them into `rest` from below: first a, then b.
template <class Narrow>
uint32_t clamp_and_pack(int32_t a, int32_t b, uint32_t rest) {
  using Limits = std::numeric_limits<Narrow>;
  const auto field = [](int32_t value) -> uint32_t {
    return static_cast<std::make_unsigned_t<Narrow>>(
        std::clamp<int32_t>(value, Limits::min(), Limits::max()));
  };
  constexpr unsigned kBits = 8 * sizeof(Narrow);
  return (rest << kBits | field(a)) << kBits | field(b);
}

void decode_pack(Translation& t) {
  const ptx::Type to = t.take_type();
  t.ignore({"sat", "s32", "b32"});
  const auto make = []<class T>(T) -> Handler {
    if constexpr (sizeof(T) <= 2) return lanewise<clamp_and_pack<T>>();
    refuse_type();
  };
  t.emit(for_storage(to, make), {t.destination()},
         {t.source(1, ptx::kU32), t.source(2, ptx::kU32),
          to.bits == 8 ? t.source(3, ptx::kU32) : t.constant(0)});
}

void decode_convert(Translation& t) {
  if (t.take("pack")) return decode_pack(t);
  const ptx::Type to = t.take_type();
  ptx::Type from = t.take_type();
  if (!to.is_float() && !from.is_float()) return convert_between_integers(t, to, from);
  if (to.kind == ptx::Type::brain_float) t.require_architecture(80);
  if (to == ptx::kF64 || from == ptx::kF64) t.count_as_fp64();

  FloatModifiers modifiers(t);
  Operand value = modifiers.source(1, from);
  if (from.is_float() && from.bits == 16) {
    const bool is_half = from.kind == ptx::Type::floating;
    value = t.compute(is_half ? lane_by_lane<Short<10>::widen>() : lane_by_lane<Short<7>::widen>(), {value});
    from = ptx::kF32;
  }
  if (from.is_float()) value = round_to_whole(t, value, from);

  Handler handler = nullptr;
  if (!to.is_float()) {
    handler = for_float(from, [&]<class From>(From) {
      return for_storage(to, []<class To>(To) { return lane_by_lane<clamp_whole_float<To, From>>(); });
    });
  } else if (to.bits == 16) {
    value = t.compute(to_float_handler(ptx::kF64, from, true), {value});
    handler =
        to.kind == ptx::Type::floating ? lane_by_lane<Short<10>::narrow>() : lane_by_lane<Short<7>::narrow>();
  } else {
    handler = to_float_handler(to, from, modifiers.rounds_to_nearest());
  }
  modifiers.emit(handler, t.destination(), to, {value});
}

}  // namespace

void add_conversion_opcodes(OpcodeTable& table) { table["cvt"] = decode_convert; }

}  // namespace gpusim
