#include "decode/linker.hpp"

#include <cxxabi.h>

#include <algorithm>
#include <cstdlib>

#include "common/bytes.hpp"
#include "common/settings.hpp"
#include "decode/function_decoder.hpp"

namespace gpusim {
namespace {

/// One row of banks, so that the gap changes no variable's bank.
constexpr uint32_t kSharedGap = 128;
constexpr uint32_t kRecursionAllowance = 16 << 10;

std::string demangle(const std::string& name) {
  if (!name.starts_with("_Z")) return name;
  const std::unique_ptr<char, void (*)(void*)> readable(
      abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr), std::free);
  return readable ? readable.get() : name;
}

}  // namespace

std::unique_ptr<Kernel> Linker::link(const ptx::Function& entry) {
  kernel->name = demangle(std::string(entry.name));
  static const int device_architecture = settings_from_environment().architecture.number;
  kernel->architecture = std::min(device_architecture, image.module().architecture);
  constant(0);  // What an operand that was never set refers to.
  const uint64_t entry_address = kFunctionWindow + image.module().function_index.at(entry.name);
  require(entry_address);
  while (!undecoded_.empty()) {
    const uint64_t address = undecoded_.back();
    undecoded_.pop_back();
    const Routine routine =
        FunctionDecoder(*this, image.module().functions[address - kFunctionWindow]).decode();
    kernel->stack_size += routine.frame_size;
    kernel->routines[address] = routine;
  }
  kernel->main = &kernel->routines.at(entry_address);
  if (kernel->routines.size() > 1) kernel->stack_size += kRecursionAllowance;
  place_dynamic_shared();
  return std::move(kernel);
}

Operand Linker::constant(const Register& value) {
  kernel->constants.push_back(value);
  return {static_cast<uint32_t>(kernel->constants.size() - 1), Operand::constant_bank, true};
}

Operand Linker::constant(uint64_t value) {
  if (const auto known = literals_.find(value); known != literals_.end()) return known->second;
  Register lanes;
  lanes.fill(value);
  return literals_[value] = constant(lanes);
}

Operand Linker::shared_address(const ptx::Variable& variable, uint64_t offset) {
  if (variable.size == 0) {
    // Dynamic shared memory follows all the static variables, so its address is added in at the end.
    Register lanes;
    lanes.fill(offset);
    dynamic_shared_alignment_ = std::max(dynamic_shared_alignment_, variable.alignment);
    return dynamic_shared_addresses_.emplace_back(constant(lanes));
  }
  const auto [place, is_new] = shared_offsets_.try_emplace(variable.name.data());
  if (is_new) {
    const auto size = static_cast<uint32_t>(variable.size);
    place->second = round_up(shared_end_ + kSharedGap, variable.alignment);
    shared_end_ = place->second + size;
    kernel->shared_variables.push_back({place->second, size});
    kernel->static_shared_size += size;
  }
  return constant(place->second + offset);
}

void Linker::place_dynamic_shared() {
  kernel->dynamic_shared_offset = round_up(shared_end_ + kSharedGap, dynamic_shared_alignment_);
  for (const Operand operand : dynamic_shared_addresses_) {
    Register& lanes = kernel->constants[operand.index];
    lanes.fill(lanes.get<uint64_t>(0) + kernel->dynamic_shared_offset);
  }
}

void Linker::require(uint64_t function_address) {
  if (kernel->routines.try_emplace(function_address).second) undecoded_.push_back(function_address);
}

void Linker::require_all() {
  const std::vector<ptx::Function>& functions = image.module().functions;
  for (size_t index = 0; index < functions.size(); ++index) {
    if (!functions[index].is_kernel) require(kFunctionWindow + index);
  }
}

}  // namespace gpusim
