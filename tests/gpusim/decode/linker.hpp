#pragma once

#include <memory>
#include <unordered_map>
#include <vector>

#include "decode/image.hpp"
#include "exec/kernel.hpp"

namespace gpusim {

/// Builds one Kernel: decodes the entry and all that it calls, and lays out what those functions share.
class Linker {
 public:
  explicit Linker(Image& owner) : image(owner), kernel(std::make_unique<Kernel>()) {}

  std::unique_ptr<Kernel> link(const ptx::Function& entry);

  Operand constant(const Register& value);
  Operand constant(uint64_t value);
  Operand shared_address(const ptx::Variable& variable, uint64_t offset);

  /// Has the function at this address decoded in its turn.
  void require(uint64_t function_address);
  /// For a call through a pointer, which can reach any device function.
  void require_all();

  Image& image;
  std::unique_ptr<Kernel> kernel;

 private:
  void place_dynamic_shared();

  std::vector<uint64_t> undecoded_;
  std::unordered_map<uint64_t, Operand> literals_;
  std::unordered_map<const char*, uint32_t>
      shared_offsets_;  ///< By the place of the declaration in the text.
  std::vector<Operand> dynamic_shared_addresses_;
  uint32_t dynamic_shared_alignment_ = 16;
  uint32_t shared_end_ = 0;
};

}  // namespace gpusim
