#pragma once

#include <optional>
#include <string>
#include <unordered_map>

#include "memory/address_space.hpp"
#include "ptx/syntax.hpp"

namespace gpusim {

/// A module as loaded on one device. Each of its variables is allocated when something first names it.
class Image {
 public:
  /// Managed variables, of which all devices share one copy, are kept by `first`: null if that is this image.
  Image(const ptx::Module& module, AddressSpace& memory, int device, Image* first)
      : module_(module), memory_(memory), device_(device), first_(first) {}

  const ptx::Module& module() const { return module_; }

  /// The address of a global or constant variable.
  uint64_t address_of(const ptx::Variable& variable);
  std::optional<uint64_t> function_address(std::string_view name) const;

 private:
  uint64_t evaluate(const ptx::Term& term, ptx::Type type);

  const ptx::Module& module_;
  AddressSpace& memory_;
  int device_;
  Image* first_;
  std::unordered_map<const char*, uint64_t> addresses_;  ///< By the place of the declaration in the text.
};

}  // namespace gpusim
