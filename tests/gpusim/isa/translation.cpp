#include "isa/translation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "isa/lanewise.hpp"

namespace gpusim {
namespace {

void add_frame_base(Warp& warp, const Instruction& instruction) {
  const uint64_t address = warp.frame_base() + warp[instruction.in[0]].get<uint64_t>(0);
  Register& output = warp[instruction.out[0]];
  for_each_lane(warp.active, [&](unsigned lane) { output.set(lane, address); });
}

}  // namespace

Translation::Translation(FunctionDecoder& owner, const ptx::Statement& statement)
    : decoder(owner), statement_(statement), first_instruction_(owner.code.size()) {
  std::string_view rest = statement.opcode;
  name_ = rest.substr(0, rest.find('.'));
  for (rest.remove_prefix(name_.size()); !rest.empty(); rest.remove_prefix(modifiers_.back().size())) {
    rest.remove_prefix(1);
    modifiers_.push_back(rest.substr(0, rest.find('.')));
  }
}

bool Translation::has(std::string_view modifier) const {
  return std::find(modifiers_.begin(), modifiers_.end(), modifier) != modifiers_.end();
}

bool Translation::take(std::string_view modifier) { return std::erase(modifiers_, modifier) != 0; }

std::string_view Translation::take_any(std::initializer_list<std::string_view> choices) {
  for (const std::string_view choice : choices) {
    if (take(choice)) return choice;
  }
  return {};
}

void Translation::ignore(std::initializer_list<std::string_view> modifiers) {
  for (const std::string_view modifier : modifiers) take(modifier);
}

ptx::Type Translation::take_type() {
  for (auto modifier = modifiers_.begin(); modifier != modifiers_.end(); ++modifier) {
    if (const auto type = ptx::type_named(*modifier)) {
      modifiers_.erase(modifier);
      return *type;
    }
  }
  refuse_type();
}

bool Translation::has_float_type() const {
  return !modifiers_.empty() && ptx::type_named(modifiers_.back()).value_or(ptx::kU32).is_float();
}

void Translation::require_architecture(int number) const {
  const int available = decoder.linker.kernel->architecture;
  if (available < number) throw ptx::Unsupported(fmt::format("it needs sm_{}, not sm_{}", number, available));
}

const ptx::Term& Translation::term(size_t position) const {
  if (position >= operand_count()) throw ptx::Unsupported("an operand is missing");
  return statement_.operands[position];
}

std::span<const ptx::Term> Translation::elements(size_t position) const {
  const ptx::Term& operand = term(position);
  if (operand.kind == ptx::Term::operand_list) return operand.items;
  return {&operand, 1};
}

Operand Translation::source(const ptx::Term& term, ptx::Type type) {
  const auto [operand, space] = decoder.resolve(term, type, scope());
  if (space == Space::frame) return compute(add_frame_base, {operand});
  return term.negated ? compute(lanewise<logical_not>(), {operand}) : operand;
}

Operand Translation::destination(const ptx::Term& term) {
  const Operand operand = decoder.resolve(term, ptx::kU64, scope()).operand;
  if (operand.bank != Operand::register_bank) throw ptx::Unsupported("the destination is not a register");
  return operand;
}

Instruction& Translation::emit(Handler handler, const std::vector<Operand>& outputs,
                               const std::vector<Operand>& inputs) {
  Instruction instruction;
  if (outputs.size() > instruction.out.size() || inputs.size() > instruction.in.size()) {
    throw ptx::Unsupported("there are too many operands");
  }
  instruction.execute = handler;
  instruction.text = statement_.text;
  instruction.source = statement_.source;
  std::copy(outputs.begin(), outputs.end(), instruction.out.begin());
  std::copy(inputs.begin(), inputs.end(), instruction.in.begin());
  instruction.output_count = static_cast<uint8_t>(outputs.size());
  instruction.input_count = static_cast<uint8_t>(inputs.size());
  if (const auto& guard = statement_.guard) {
    instruction.guarded = true;
    instruction.guard_negated = guard->negated;
    instruction.guard = decoder.resolve(*guard, ptx::kPred, scope()).operand;
  }
  return decoder.code.emplace_back(instruction);
}

Instruction& Translation::emit(Handler handler, std::initializer_list<ptx::Type> source_types) {
  if (operand_count() != source_types.size() + 1) throw ptx::Unsupported("this form is not implemented");
  std::vector<Operand> inputs;
  for (const ptx::Type type : source_types) inputs.push_back(source(inputs.size() + 1, type));
  return emit(handler, {destination()}, inputs);
}

Operand Translation::compute(Handler handler, const std::vector<Operand>& inputs) {
  const Operand result = decoder.new_register(true);
  emit(handler, {result}, inputs).guarded = false;
  return result;
}

void Translation::emit_nothing() {
  emit([](Warp&, const Instruction&) {}, {}, {});
}

void Translation::skip() {
  modifiers_.clear();
  emit_nothing();
}

void Translation::finish() {
  if (!modifiers_.empty()) throw ptx::Unsupported(fmt::format(".{} is not implemented", modifiers_.front()));
  decoder.code[first_instruction_].counted = true;
  decoder.code[first_instruction_].counted_fp64 = is_fp64_;
}

}  // namespace gpusim
