#pragma once

#include <cfenv>

#include "isa/translation.hpp"

namespace gpusim {

/// The rounding mode, .ftz and .sat of a statement. Each becomes a step of its own around the plain
/// operation.
class FloatModifiers {
 public:
  /// Takes them from the statement.
  explicit FloatModifiers(Translation& translation);

  bool rounds_to_nearest() const { return rounding_ == FE_TONEAREST; }

  /// A source operand, flushed under .ftz.
  Operand source(size_t position, ptx::Type type);
  /// Emits the operation in the rounding mode, then flushes and saturates its result.
  void emit(Handler handler, Operand output, ptx::Type type, const std::vector<Operand>& inputs);

 private:
  bool flushes(ptx::Type type) const;

  Translation& translation_;
  int rounding_ = FE_TONEAREST;
  bool flushes_;
  bool saturates_;
};

/// A float32 result that is NaN has one bit pattern on the device, whatever the host's would be.
template <class T>
T canonical(T value) {
  if constexpr (sizeof(T) == 4) {
    const auto bits = std::bit_cast<uint32_t>(value);
    return std::bit_cast<T>((bits & INT32_MAX) > 0x7f800000U ? uint32_t{INT32_MAX} : bits);
  }
  return value;
}

}  // namespace gpusim
