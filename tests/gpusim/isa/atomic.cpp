// atom and red. Lanes take their turns in order.
#include <algorithm>
#include <cmath>

#include "common/bytes.hpp"
#include "exec/access.hpp"
#include "isa/addressing.hpp"
#include "isa/float_modifiers.hpp"
#include "isa/lanewise.hpp"
#include "isa/opcodes.hpp"

namespace gpusim {
namespace {

template <class T, auto Update>
void update_atomically(Warp& warp, const Instruction& instruction) {
  Lanes<std::byte*> places;
  locate_lanes(warp, instruction, Access::atomic, places);
  bool changed = false;
  for_each_lane(warp.active, [&](unsigned lane) {
    const T old = read_bytes<T>(places[lane]);
    const auto updated = static_cast<T>(
        Update(old, warp[instruction.in[1]].get<T>(lane), warp[instruction.in[2]].get<T>(lane)));
    using Bytes = std::array<std::byte, sizeof(T)>;  // A NaN would differ even from itself.
    changed |= std::bit_cast<Bytes>(old) != std::bit_cast<Bytes>(updated);
    write_bytes(places[lane], updated);
    warp[instruction.out[0]].set(lane, old);
  });
  if (changed) {
    warp.launch.fruitless_spins = 0;
  } else {
    warp.note_poll();
  }
}

template <class T>
T atomic_sum(T old, T b, T /*c*/) {
  return old + b;
}
template <class T>
T atomic_and(T old, T b, T /*c*/) {
  return old & b;
}
template <class T>
T atomic_or(T old, T b, T /*c*/) {
  return old | b;
}
template <class T>
T atomic_xor(T old, T b, T /*c*/) {
  return old ^ b;
}
template <class T>
T atomic_minimum(T old, T b, T /*c*/) {
  return std::min(old, b);
}
template <class T>
T atomic_maximum(T old, T b, T /*c*/) {
  return std::max(old, b);
}
template <class T>
T atomic_exchange(T /*old*/, T b, T /*c*/) {
  return b;
}
template <class T>
T atomic_compare_and_swap(T old, T b, T c) {
  return old == b ? c : old;
}
template <class T>
T atomic_increment(T old, T b, T /*c*/) {
  return old >= b ? 0 : old + 1;
}
template <class T>
T atomic_decrement(T old, T b, T /*c*/) {
  return old == 0 || old > b ? b : old - 1;
}

/// In global memory, a float32 atomic sum flushes subnormals.
float atomic_flushed_sum(float old, float b, float /*c*/) {
  const auto flush = [](float a) { return std::fpclassify(a) == FP_SUBNORMAL ? std::copysign(0.0F, a) : a; };
  return canonical(flush(flush(old) + flush(b)));
}

Handler atomic_handler(std::string_view operation, ptx::Type type, Space space) {
  if (type.is_float() && operation == "add") {
    if (type == ptx::kF32 && space != Space::shared) return update_atomically<float, atomic_flushed_sum>;
    return for_float(type, []<class T>(T) -> Handler { return update_atomically<T, atomic_sum<T>>; });
  }
  if (operation == "min" || operation == "max") {
    return for_integer(type, [&]<class T>(T) -> Handler {
      if (operation == "min") return update_atomically<T, atomic_minimum<T>>;
      return update_atomically<T, atomic_maximum<T>>;
    });
  }
  return for_unsigned(type, [&]<class T>(T) -> Handler {
    if (operation == "add") return update_atomically<T, atomic_sum<T>>;
    if (operation == "and") return update_atomically<T, atomic_and<T>>;
    if (operation == "or") return update_atomically<T, atomic_or<T>>;
    if (operation == "xor") return update_atomically<T, atomic_xor<T>>;
    if (operation == "exch") return update_atomically<T, atomic_exchange<T>>;
    if (operation == "cas") return update_atomically<T, atomic_compare_and_swap<T>>;
    if (operation == "inc") return update_atomically<T, atomic_increment<T>>;
    if (operation == "dec") return update_atomically<T, atomic_decrement<T>>;
    throw ptx::Unsupported("the operation is not known");
  });
}

void decode_atomic(Translation& t) {
  const ptx::Type type = t.take_type();
  const Space space = take_space(t);
  const bool releases = t.has("release") || t.has("acq_rel");
  take_ordering(t);
  const std::string_view operation =
      t.take_any({"add", "and", "or", "xor", "min", "max", "exch", "cas", "inc", "dec"});
  const size_t address = t.name() == "atom" ? 1 : 0;
  const Operand output = address == 1 ? t.destination() : t.decoder.new_register(true);
  std::vector<Operand> values{t.source(address + 1, type)};
  if (operation == "cas") values.push_back(t.source(address + 2, type));
  if (releases) emit_fence(t);
  emit_access(t, atomic_handler(operation, type, space), space, address, type.bytes(), {output}, values)
      .strong = true;
}

}  // namespace

void add_atomic_opcodes(OpcodeTable& table) { table["atom"] = table["red"] = decode_atomic; }

}  // namespace gpusim
