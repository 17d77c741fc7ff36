#include "decode/image.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "exec/instruction.hpp"
#include "ptx/parser.hpp"

namespace gpusim {

uint64_t Image::address_of(const ptx::Variable& variable) {
  if (variable.managed && first_ != nullptr) return first_->address_of(variable);
  if (const auto known = addresses_.find(variable.name.data()); known != addresses_.end())
    return known->second;

  const std::vector<ptx::Term> elements = ptx::parse_initializer(variable.initializer);
  const size_t element_size = variable.type.bytes();
  const size_t size = std::max<size_t>(variable.size, elements.size() * element_size);
  Allocation* allocation = memory_.allocate(
      size, variable.managed ? Allocation::managed_memory : Allocation::device_memory, device_);
  if (allocation == nullptr) throw ptx::Unsupported(fmt::format("no memory for variable {}", variable.name));
  allocation->is_variable = true;
  addresses_[variable.name.data()] = allocation->address;

  std::memset(allocation->bytes, 0, size);
  for (size_t i = 0; i < elements.size(); ++i) {
    const uint64_t bits = evaluate(elements[i], variable.type);
    std::memcpy(allocation->bytes + i * element_size, &bits, element_size);
  }
  return allocation->address;
}

std::optional<uint64_t> Image::function_address(std::string_view name) const {
  const auto found = module_.function_index.find(name);
  if (found == module_.function_index.end()) return std::nullopt;
  return kFunctionWindow + found->second;
}

uint64_t Image::evaluate(const ptx::Term& term, ptx::Type type) {
  if (term.kind != ptx::Term::symbol) return term.bits_as(type);
  const auto variable = module_.variables.find(term.name);
  // A function with no body, such as a pure virtual one, gets an address that stops whoever calls it.
  const uint64_t address =
      term.value + (variable != module_.variables.end() ? address_of(variable->second)
                                                        : function_address(term.name).value_or(0));
  return term.selected_byte < 0 ? address : address >> (8 * term.selected_byte);
}

}  // namespace gpusim
