#include "isa/float_modifiers.hpp"

#include <algorithm>
#include <cmath>

#include "isa/lanewise.hpp"

namespace gpusim {
namespace {

uint32_t flush_single(uint32_t bits) { return (bits & 0x7f800000) == 0 ? bits & 0x80000000 : bits; }
double flush_double(double a) { return std::fpclassify(a) == FP_SUBNORMAL ? std::copysign(0.0, a) : a; }

Handler flush_handler(ptx::Type type) {
  return type == ptx::kF32 ? lanewise<flush_single>() : lane_by_lane<flush_double>();
}

template <class T>
T saturate(T a) {
  return a > 0 ? std::min(a, T{1}) : T{0};
}

/// The operation is behind a pointer, so the compiler cannot move it across the changes of mode.
void run_in_rounding_mode(Warp& warp, const Instruction& instruction) {
  std::fesetround(instruction.mode);
  instruction.inner(warp, instruction);
  std::fesetround(FE_TONEAREST);
}

}  // namespace

FloatModifiers::FloatModifiers(Translation& translation)
    : translation_(translation), flushes_(translation.take("ftz")), saturates_(translation.take("sat")) {
  const std::string_view mode = translation.take_any({"rn", "rz", "rm", "rp"});
  if (mode == "rz") rounding_ = FE_TOWARDZERO;
  if (mode == "rm") rounding_ = FE_DOWNWARD;
  if (mode == "rp") rounding_ = FE_UPWARD;
}

Operand FloatModifiers::source(size_t position, ptx::Type type) {
  const Operand operand = translation_.source(position, type);
  return flushes(type) ? translation_.compute(flush_handler(type), {operand}) : operand;
}

bool FloatModifiers::flushes(ptx::Type type) const {
  // Of the doubles, only those of rcp.approx and rsqrt.approx are ever flushed.
  return flushes_ && (type == ptx::kF32 || (type == ptx::kF64 && translation_.name() != "cvt"));
}

void FloatModifiers::emit(Handler handler, Operand output, ptx::Type type,
                          const std::vector<Operand>& inputs) {
  Instruction& instruction =
      translation_.emit(rounds_to_nearest() ? handler : run_in_rounding_mode, {output}, inputs);
  instruction.inner = handler;
  instruction.mode = rounding_;
  if (flushes(type)) translation_.emit(flush_handler(type), {output}, {output});
  if (saturates_ && type.is_float()) {
    translation_.emit(for_float(type, []<class T>(T) { return lane_by_lane<saturate<T>>(); }), {output},
                      {output});
  }
}

}  // namespace gpusim
