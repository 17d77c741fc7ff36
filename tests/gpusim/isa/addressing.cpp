#include "isa/addressing.hpp"

#include "exec/block.hpp"

namespace gpusim {

Space take_space(Translation& t) {
  if (t.take("global")) return Space::global;
  if (t.take("shared") || t.take("shared::cta")) return Space::shared;
  if (t.take("local")) return Space::local;
  if (t.take("const")) return Space::constant;
  // A device function's parameters are in its frame.
  if (t.take("param")) return t.decoder.is_kernel() ? Space::parameter : Space::local;
  return Space::generic;
}

bool take_ordering(Translation& t) {
  t.ignore({"weak", "cta", "gpu", "sys", "nc", "ca", "cg", "cs", "lu", "wb", "wt"});
  t.ignore(
      {"L1::evict_normal", "L1::evict_unchanged", "L1::evict_first", "L1::evict_last", "L1::no_allocate"});
  t.ignore({"L2::evict_normal", "L2::evict_first", "L2::evict_last", "L2::64B", "L2::128B"});
  if (t.take("L2::cache_hint")) t.require_architecture(80);
  if (t.take("L2::256B")) t.require_architecture(80);
  return !t.take_any({"volatile", "cv", "relaxed", "acquire", "release", "acq_rel"}).empty();
}

Instruction& emit_access(Translation& t, Handler handler, Space space, size_t position, uint32_t size,
                         const std::vector<Operand>& outputs, std::vector<Operand> values) {
  const ptx::Term& address = t.term(position);
  const auto [base, variable_space] = t.decoder.resolve(address, ptx::kU64, t.scope());
  values.insert(values.begin(), base);
  Instruction& instruction = t.emit(handler, outputs, values);
  instruction.space = variable_space.value_or(space);
  instruction.offset = base.bank == Operand::register_bank ? address.value : 0;
  instruction.access_size = static_cast<uint8_t>(size);
  return instruction;
}

void emit_fence(Translation& t) {
  t.emit([](Warp& warp, const Instruction&) { warp.block.clock.fence(warp.index()); }, {}, {});
}

}  // namespace gpusim
