#include "decode/function_decoder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "common/bytes.hpp"
#include "decode/control_flow.hpp"
#include "decode/register_allocation.hpp"
#include "decode/special_registers.hpp"
#include "isa/opcodes.hpp"
#include "ptx/parser.hpp"

namespace gpusim {
namespace {

constexpr uint32_t kFrameAlignment = 16;

}  // namespace

FunctionDecoder::FunctionDecoder(Linker& owner, const ptx::Function& function)
    : linker(owner),
      function_(function),
      body_(ptx::parse_body(owner.image.module(), function, owner.kernel->sources)) {}

Routine FunctionDecoder::decode() {
  Routine routine;
  place_parameters(routine);
  body_.statements.push_back({"ret", "ret", std::nullopt, {}, 0});  // A function may run off its end.

  std::vector<uint32_t> statement_starts;
  for (const ptx::Statement& statement : body_.statements) {
    statement_starts.push_back(static_cast<uint32_t>(code.size()));
    decode_statement(*this, statement);
  }
  for (Instruction& instruction : code) {
    if (instruction.flow == Flow::branch) instruction.target = statement_starts[instruction.target];
  }
  rank_for_reconvergence(code);
  routine.register_count = allocate_registers(code, register_count_);
  // Never empty, so that endless recursion overflows the stack.
  routine.frame_size = round_up(std::max(frame_size_, is_kernel() ? 0U : 1U), kFrameAlignment);

  std::vector<Instruction>& all_code = linker.kernel->code;
  routine.entry = static_cast<uint32_t>(all_code.size());
  for (Instruction& instruction : code) {
    if (instruction.flow == Flow::branch) instruction.target += routine.entry;
    all_code.push_back(instruction);
  }
  return routine;
}

void FunctionDecoder::place_parameters(Routine& routine) {
  for (const ptx::Variable& result : function_.results) routine.results.push_back(place_in_frame(result));
  for (const ptx::Variable& parameter : function_.parameters) {
    if (!is_kernel()) {
      routine.parameters.push_back(place_in_frame(parameter));
      continue;
    }
    uint32_t& end = linker.kernel->parameter_size;
    const Extent extent{round_up(end, parameter.alignment), static_cast<uint32_t>(parameter.size)};
    end = extent.offset + extent.size;
    kernel_parameter_offsets_[parameter.name.data()] = extent.offset;
    routine.parameters.push_back(extent);
  }
}

Extent FunctionDecoder::place_in_frame(const ptx::Variable& variable) {
  const auto [place, is_new] = frame_extents_.try_emplace(variable.name.data());
  if (is_new) {
    // ptxas keeps a call's parameters in registers, so nvcc accesses them more widely than it aligns them.
    const uint32_t alignment = std::max(variable.alignment, kFrameAlignment);
    place->second = {round_up(frame_size_, alignment), static_cast<uint32_t>(variable.size)};
    frame_size_ = place->second.offset + place->second.size;
  }
  return place->second;
}

template <class Map>
const typename Map::mapped_type* FunctionDecoder::find(Map ptx::Scope::*table, std::string_view name,
                                                       size_t scope) const {
  for (;; scope = body_.scopes[scope].parent) {
    const Map& entries = body_.scopes[scope].*table;
    if (const auto found = entries.find(name); found != entries.end()) return &found->second;
    if (scope == 0) return nullptr;
  }
}

const ptx::Variable* FunctionDecoder::find_variable(std::string_view name, size_t scope) const {
  const ptx::Variable* variable = find(&ptx::Scope::variables, name, scope);
  if (variable != nullptr && variable->register_count == 0) return variable;
  // %r12 belongs to the declaration %r<N>.
  variable = find(&ptx::Scope::variables, name.substr(0, name.find_last_not_of("0123456789") + 1), scope);
  if (variable != nullptr && variable->register_count != 0) return variable;
  const auto& globals = linker.image.module().variables;
  const auto global = globals.find(name);
  return global == globals.end() ? nullptr : &global->second;
}

bool FunctionDecoder::is_register(std::string_view name, size_t scope) const {
  const ptx::Variable* variable = find_variable(name, scope);
  return variable != nullptr && variable->space == ptx::Variable::registers;
}

bool FunctionDecoder::is_predicate(std::string_view name, size_t scope) const {
  return is_register(name, scope) && find_variable(name, scope)->type == ptx::kPred;
}

FunctionDecoder::Meaning FunctionDecoder::resolve(const ptx::Term& term, ptx::Type type, size_t scope) {
  if (term.kind == ptx::Term::operand_list) throw ptx::Unsupported("a list is not expected here");
  if (term.kind != ptx::Term::symbol) return {linker.constant(term.bits_as(type)), std::nullopt};
  if (term.name == "_") return {new_register(true), std::nullopt};
  if (const ptx::Variable* variable = find_variable(term.name, scope)) {
    if (variable->space != ptx::Variable::registers) return address_of(*variable, term.value);
    const auto [place, is_new] = registers_.try_emplace({variable->name.data(), term.name});
    if (is_new) place->second = new_register(variable->type.bits == 64);
    return {place->second, std::nullopt};
  }
  if (const auto special = special_register(term.name, linker)) return {*special, std::nullopt};
  if (const auto address = linker.image.function_address(term.name)) {
    return {linker.constant(*address), std::nullopt};
  }
  throw ptx::Unsupported(fmt::format("{} is not known", term.name));
}

FunctionDecoder::Meaning FunctionDecoder::address_of(const ptx::Variable& variable, uint64_t offset) {
  switch (variable.space) {
    case ptx::Variable::shared: return {linker.shared_address(variable, offset), Space::shared};
    case ptx::Variable::global:
      return {linker.constant(linker.image.address_of(variable) + offset), Space::global};
    case ptx::Variable::constant:
      return {linker.constant(linker.image.address_of(variable) + offset), Space::constant};
    default: break;
  }
  const auto parameter = kernel_parameter_offsets_.find(variable.name.data());
  if (parameter != kernel_parameter_offsets_.end()) {
    return {linker.constant(parameter->second + offset), Space::parameter};
  }
  return {linker.constant(place_in_frame(variable).offset + offset), Space::frame};
}

Extent FunctionDecoder::frame_extent(std::string_view name, size_t scope) {
  const ptx::Variable* variable = find_variable(name, scope);
  if (variable == nullptr || variable->space != ptx::Variable::parameter) {
    throw ptx::Unsupported("arguments and results must be .param variables");
  }
  return place_in_frame(*variable);
}

uint32_t FunctionDecoder::label(std::string_view name, size_t scope) const {
  const size_t* statement = find(&ptx::Scope::labels, name, scope);
  if (statement == nullptr) throw ptx::Unsupported(fmt::format("there is no label {}", name));
  return static_cast<uint32_t>(*statement);
}

const std::vector<ptx::Term>& FunctionDecoder::branch_table(std::string_view name, size_t scope) const {
  const auto* table = find(&ptx::Scope::branch_tables, name, scope);
  if (table == nullptr) throw ptx::Unsupported(fmt::format("there is no list of targets {}", name));
  return *table;
}

}  // namespace gpusim
