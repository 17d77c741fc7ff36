#pragma once

#include <map>
#include <optional>

#include "decode/linker.hpp"

namespace gpusim {

/// Turns one function's statements into instructions, and gives its names their meaning.
class FunctionDecoder {
 public:
  FunctionDecoder(Linker& owner, const ptx::Function& function);

  /// Appends the function to the kernel's code.
  Routine decode();

  /// What a name or literal stands for. `space` is set for a variable, whose address the operand then is.
  struct Meaning {
    Operand operand;
    std::optional<Space> space;
  };
  Meaning resolve(const ptx::Term& term, ptx::Type type, size_t scope);

  /// The place in the frame of a call's argument or result.
  Extent frame_extent(std::string_view name, size_t scope);
  /// The index of the statement that a label marks.
  uint32_t label(std::string_view name, size_t scope) const;
  const std::vector<ptx::Term>& branch_table(std::string_view name, size_t scope) const;
  bool is_register(std::string_view name, size_t scope) const;
  bool is_predicate(std::string_view name, size_t scope) const;

  Operand new_register(bool wide) { return {register_count_++, Operand::register_bank, wide}; }
  Operand carry_flag() const { return carry_flag_; }
  bool is_kernel() const { return function_.is_kernel; }

  Linker& linker;
  std::vector<Instruction> code;  ///< Until decode() ends, registers are virtual and targets are statements.

 private:
  template <class Map>
  const typename Map::mapped_type* find(Map ptx::Scope::*table, std::string_view name, size_t scope) const;
  const ptx::Variable* find_variable(std::string_view name, size_t scope) const;
  Meaning address_of(const ptx::Variable& variable, uint64_t offset);
  Extent place_in_frame(const ptx::Variable& variable);
  void place_parameters(Routine& routine);

  const ptx::Function& function_;
  ptx::Body body_;
  uint32_t register_count_ = 0;
  Operand carry_flag_ = new_register(false);
  uint32_t frame_size_ = 0;
  // A declaration is identified by the place of its name in the text.
  std::map<std::pair<const char*, std::string_view>, Operand> registers_;
  std::map<const char*, Extent> frame_extents_;
  std::map<const char*, uint32_t> kernel_parameter_offsets_;
};

}  // namespace gpusim
