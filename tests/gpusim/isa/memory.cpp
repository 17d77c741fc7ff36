// Loads, stores and fences.
#include "common/bytes.hpp"
#include "exec/access.hpp"
#include "isa/addressing.hpp"
#include "isa/lanewise.hpp"
#include "isa/opcodes.hpp"

namespace gpusim {
namespace {

template <class T>
void load(Warp& warp, const Instruction& instruction) {
  Lanes<std::byte*> places;
  locate_lanes(warp, instruction, Access::load, places);
  for (size_t i = 0; i < instruction.output_count; ++i) {
    Register& output = warp[instruction.out[i]];
    const auto element = [&](unsigned lane) { return read_bytes<T>(places[lane] + i * sizeof(T)); };
    if (instruction.out[i].wide) {
      for_each_lane_unrolled(warp.active,
                             [&](unsigned lane) { output.set(lane, static_cast<int64_t>(element(lane))); });
    } else {
      for_each_lane_unrolled(warp.active, [&](unsigned lane) { output.set(lane, element(lane)); });
    }
  }
  if (instruction.strong) warp.note_poll();
}

/// A parameter at a fixed offset, which the decoder has checked, is the same for all lanes.
template <class T>
void load_parameter(Warp& warp, const Instruction& instruction) {
  const std::byte* place = warp.launch.configuration.parameters.data() + warp[instruction.in[0]].low[0];
  for (size_t i = 0; i < instruction.output_count; ++i) {
    Register value;
    value.fill(static_cast<int64_t>(read_bytes<T>(place + i * sizeof(T))));
    warp[instruction.out[i]].assign<uint64_t>(value, warp.active);
  }
}

template <class T>
void store(Warp& warp, const Instruction& instruction) {
  Lanes<std::byte*> places;
  locate_lanes(warp, instruction, Access::store, places);
  for (size_t i = 1; i < instruction.input_count; ++i) {
    const Register& input = warp[instruction.in[i]];
    for_each_lane_unrolled(warp.active, [&](unsigned lane) {
      write_bytes(places[lane] + (i - 1) * sizeof(T), input.get<T>(lane));
    });
  }
  warp.launch.fruitless_spins = 0;
}

void decode_load(Translation& t) {
  const ptx::Type type = t.take_type();
  const bool strong = take_ordering(t);
  t.ignore({"v2", "v4"});
  std::vector<Operand> outputs;
  for (const ptx::Term& element : t.elements(0)) outputs.push_back(t.destination(element));
  const auto size = static_cast<uint32_t>(type.bytes() * outputs.size());
  Instruction& instruction = emit_access(t, for_storage(type, []<class T>(T) -> Handler { return load<T>; }),
                                         take_space(t), 1, size, outputs, {});
  instruction.strong = strong;

  const Kernel& kernel = *t.decoder.linker.kernel;
  const Operand address = instruction.in[0];
  if (instruction.space == Space::parameter && address.bank == Operand::constant_bank &&
      uint64_t{kernel.constants[address.index].low[0]} + size <= kernel.parameter_size) {
    instruction.execute =
        for_storage(type, []<class T>(T) { return tuned<load_parameter<T>, Warp&, const Instruction&>(); });
  }
}

void decode_store(Translation& t) {
  const ptx::Type type = t.take_type();
  const bool releases = t.has("release");
  const bool strong = take_ordering(t);
  t.ignore({"v2", "v4"});
  std::vector<Operand> values;
  for (const ptx::Term& element : t.elements(1)) values.push_back(t.source(element, type));
  const auto size = static_cast<uint32_t>(type.bytes() * values.size());
  const Handler handler =
      for_storage(type, []<class T>(T) -> Handler { return store<std::make_unsigned_t<T>>; });
  if (releases) emit_fence(t);
  emit_access(t, handler, take_space(t), 0, size, {}, values).strong = strong;
}

}  // namespace

void add_memory_opcodes(OpcodeTable& table) {
  table["ld"] = table["ldu"] = decode_load;
  table["st"] = decode_store;
  // There is no cache, so any bits serve as a policy for it.
  table["createpolicy"] = [](Translation& t) {
    t.require_architecture(80);
    take_ordering(t);
    t.ignore({"fractional", "L2::evict_unchanged", "b64"});
    t.emit(lanewise<identity<uint64_t>>(), {t.destination()}, {t.constant(0)});
  };
  table["membar"] = table["fence"] = [](Translation& t) {
    take_ordering(t);
    t.ignore({"gl", "sc"});
    emit_fence(t);
  };
  table["prefetch"] = table["prefetchu"] = [](Translation& t) {
    take_space(t);
    take_ordering(t);
    t.ignore({"L1", "L2"});
    t.emit_nothing();
  };
}

}  // namespace gpusim
