// Moves between registers, and between the forms of an address.
#include "isa/addressing.hpp"
#include "isa/lanewise.hpp"
#include "isa/opcodes.hpp"

namespace gpusim {
namespace {

uint64_t join_words(uint32_t low, uint32_t high) { return uint64_t{high} << 32 | low; }

template <int Bits>
uint32_t join_parts(uint32_t low, uint32_t high) {
  return high << Bits | (low & ((1U << Bits) - 1));
}

template <class T>
uint32_t bits_from(T a, uint32_t shift) {
  return static_cast<uint32_t>(a >> shift % (8 * sizeof(T)));
}

uint64_t widen_address(uint32_t a) { return a; }
uint64_t offset_address(uint64_t a, uint64_t offset) { return a + offset; }
uint32_t is_in_window(uint64_t a, uint64_t window) { return window_of(space_of(a)) == window ? 1 : 0; }

Handler join_handler(unsigned part_bits) {
  if (part_bits == 32) return lanewise<join_words>();
  return part_bits == 16 ? lanewise<join_parts<16>>() : lanewise<join_parts<8>>();
}

void decode_pack(Translation& t, ptx::Type type) {
  const std::span<const ptx::Term> items = t.elements(1);
  if (items.size() != 2 && items.size() != 4) throw ptx::Unsupported("this form is not implemented");
  const ptx::Type part{ptx::Type::untyped, static_cast<uint8_t>(type.bits / items.size())};
  const auto half = [&](size_t which) {
    if (items.size() == 2) return t.source(items[which], part);
    return t.compute(join_handler(part.bits),
                     {t.source(items[2 * which], part), t.source(items[2 * which + 1], part)});
  };
  t.emit(join_handler(type.bits / 2), {t.destination()}, {half(0), half(1)});
}

void decode_unpack(Translation& t, ptx::Type type) {
  const std::span<const ptx::Term> items = t.elements(0);
  const Operand whole = t.source(1, type);
  for (size_t i = 0; i < items.size(); ++i) {
    t.emit(for_width(type, []<class T>(T) { return lanewise<bits_from<T>>(); }), {t.destination(items[i])},
           {whole, t.constant(i * type.bits / items.size())});
  }
}

/// The clocks count executed instructions, so that a loop which waits on one ends.
void read_clock(Warp& warp, const Instruction& instruction) {
  Register& output = warp[instruction.out[0]];
  for_each_lane(warp.active, [&](unsigned lane) { output.set(lane, warp.launch.counters.instructions); });
}

void decode_move(Translation& t) {
  const ptx::Type type = t.take_type();
  const std::string_view source = t.term(1).name;
  if (t.term(0).kind == ptx::Term::operand_list) {
    decode_unpack(t, type);
  } else if (t.term(1).kind == ptx::Term::operand_list) {
    decode_pack(t, type);
  } else if (source == "%clock" || source == "%clock64" || source == "%globaltimer") {
    t.emit(read_clock, {t.destination()}, {});
  } else {
    t.emit(for_width(type, []<class T>(T) { return lanewise<identity<T>>(); }), {type});
  }
}

void decode_convert_address(Translation& t) {
  const bool to_generic = !t.take("to");
  const uint64_t window = window_of(take_space(t));
  Operand address = t.source(1, t.take_type());
  if (!address.wide) address = t.compute(lanewise<widen_address>(), {address});
  t.emit(lanewise<offset_address>(), {t.destination()}, {address, t.constant(to_generic ? window : -window)});
}

void decode_test_space(Translation& t) {
  const Space space = take_space(t);
  if (space == Space::constant) throw ptx::Unsupported("constant memory is not told from global memory");
  t.emit(lane_by_lane<is_in_window>(), {t.destination()},
         {t.source(1, ptx::kU64), t.constant(window_of(space))});
}

}  // namespace

void add_move_opcodes(OpcodeTable& table) {
  table["mov"] = decode_move;
  table["cvta"] = decode_convert_address;
  table["isspacep"] = decode_test_space;
}

}  // namespace gpusim
