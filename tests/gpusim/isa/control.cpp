// Branches and calls.
#include <fmt/format.h>

#include "isa/lanewise.hpp"
#include "isa/opcodes.hpp"
#include "isa/system_calls.hpp"

namespace gpusim {
namespace {

void take_branch(Warp& warp, const Instruction& instruction) { warp.branch(instruction.target); }

uint32_t is_selected(uint32_t index, uint32_t candidate, uint32_t enabled) {
  return index == candidate ? enabled : 0;
}

void call_function(Warp& warp, const Instruction& instruction) {
  const Kernel& kernel = warp.launch.kernel;
  for (Mask rest = warp.active; rest != 0;) {
    const Register& addresses = warp[instruction.in[0]];
    const auto address = addresses.get<uint64_t>(first_lane(rest));
    Mask lanes = 0;
    for_each_lane(rest, [&](unsigned lane) {
      if (addresses.get<uint64_t>(lane) == address) lanes |= kLaneBit[lane];
    });
    const auto callee = kernel.routines.find(address);
    if (callee == kernel.routines.end()) {
      warp.fail(first_lane(lanes), fmt::format("{:#x} is not the address of a device function", address));
    }
    warp.call(lanes, callee->second, kernel.call_sites[instruction.target]);
    rest &= ~lanes;
  }
}

Instruction& emit_branch(Translation& t, const ptx::Term& label) {
  const uint32_t target = t.decoder.label(label.name, t.scope());
  Instruction& instruction = t.emit(take_branch, {}, {});
  instruction.flow = Flow::branch;
  instruction.target = target;
  return instruction;
}

/// brx.idx becomes a chain of conditional branches.
void decode_indexed_branch(Translation& t) {
  t.ignore({"idx", "uni"});
  const Operand index = t.source(0, ptx::kU32);
  const Operand enabled = t.compute(lanewise<identity<uint32_t>>(), {t.constant(0)});
  t.emit(lanewise<identity<uint32_t>>(), {enabled}, {t.constant(1)});
  uint64_t candidate = 0;
  for (const ptx::Term& label : t.decoder.branch_table(t.term(1).name, t.scope())) {
    const Operand taken = t.compute(lanewise<is_selected>(), {index, t.constant(candidate++), enabled});
    Instruction& branch = emit_branch(t, label);
    branch.guard = taken;
    branch.guarded = true;
    branch.guard_negated = false;
  }
}

/// call [(results),] function[, (arguments)][, prototype]
void decode_call(Translation& t) {
  t.ignore({"uni"});
  const auto extents = [&](size_t position) {
    std::vector<Extent> found;
    if (position >= t.operand_count()) return found;
    for (const ptx::Term& item : t.term(position).items)
      found.push_back(t.decoder.frame_extent(item.name, t.scope()));
    return found;
  };
  Linker& linker = t.decoder.linker;
  const size_t position = t.term(0).kind == ptx::Term::operand_list ? 1 : 0;
  const std::string_view name = t.term(position).name;
  Handler handler = call_function;
  std::vector<Operand> inputs;
  if (t.decoder.is_register(name, t.scope())) {
    linker.require_all();
    inputs.push_back(t.source(position, ptx::kU64));
  } else if (const auto address = linker.image.function_address(name)) {
    linker.require(*address);
    inputs.push_back(t.constant(*address));
  } else {
    handler = system_call(name);
  }
  t.emit(handler, {}, inputs).target = static_cast<uint32_t>(linker.kernel->call_sites.size());
  linker.kernel->call_sites.push_back({extents(position + 1), extents(0)});
}

}  // namespace

void add_control_opcodes(OpcodeTable& table) {
  table["brx"] = decode_indexed_branch;
  table["call"] = decode_call;
  table["bra"] = [](Translation& t) {
    t.ignore({"uni"});
    emit_branch(t, t.term(0));
  };
  table["ret"] = [](Translation& t) {
    t.ignore({"uni"});
    t.emit([](Warp& warp, const Instruction&) { warp.return_to_caller(); }, {}, {}).flow = Flow::leave;
  };
  table["exit"] = [](Translation& t) {
    t.emit([](Warp& warp, const Instruction&) { warp.exit(); }, {}, {}).flow = Flow::leave;
  };
  table["trap"] = table["brkpt"] = [](Translation& t) {
    const Handler trap = [](Warp& warp, const Instruction&) {
      warp.fail(first_lane(warp.active), "the kernel trapped");
    };
    t.emit(trap, {}, {}).flow = Flow::leave;
  };
  // Kernels never overlap here, so the one before has always finished.
  table["griddepcontrol"] = [](Translation& t) {
    t.require_architecture(90);
    t.ignore({"wait", "launch_dependents"});
    t.emit_nothing();
  };
  table["nanosleep"] = [](Translation& t) {
    t.take_type();
    t.emit_nothing();
  };
}

}  // namespace gpusim
