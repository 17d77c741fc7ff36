#include "isa/opcodes.hpp"

#include <fmt/format.h>

#include "exec/warp.hpp"

namespace gpusim {
namespace {

struct OpcodeTables {
  OpcodeTable general;
  OpcodeTable floating;

  OpcodeTables() {
    for (const auto add :
         {add_integer_opcodes, add_bit_opcodes, add_comparison_opcodes, add_conversion_opcodes,
          add_move_opcodes, add_memory_opcodes, add_async_copy_opcodes, add_matrix_opcodes,
          add_atomic_opcodes, add_collective_opcodes, add_control_opcodes}) {
      add(general);
    }
    add_float_opcodes(floating);
  }
};

void translate(Translation& translation) {
  // Never destroyed: a program may launch a kernel from a static destructor.
  static const auto* const tables = new OpcodeTables;
  const bool is_float = translation.has_float_type() && tables->floating.contains(translation.name());
  const OpcodeTable& table = is_float ? tables->floating : tables->general;
  const auto entry = table.find(translation.name());
  if (entry == table.end()) throw ptx::Unsupported("the opcode is not implemented");
  entry->second(translation);
  translation.finish();
}

void refuse_instruction(Warp& warp, const Instruction& instruction) {
  warp.fail(first_lane(warp.active), warp.launch.kernel.refusals[instruction.target]);
}

}  // namespace

void decode_statement(FunctionDecoder& decoder, const ptx::Statement& statement) {
  const size_t first = decoder.code.size();
  try {
    Translation translation(decoder, statement);
    translate(translation);
  } catch (const ptx::Unsupported& problem) {
    std::vector<std::string>& refusals = decoder.linker.kernel->refusals;
    decoder.code.resize(first);
    Translation(decoder, statement).emit(refuse_instruction, {}, {}).target =
        static_cast<uint32_t>(refusals.size());
    refusals.push_back(fmt::format("unsupported instruction {}: {}", statement.opcode, problem.what()));
  }
}

}  // namespace gpusim
