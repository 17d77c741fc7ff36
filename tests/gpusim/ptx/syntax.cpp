#include "ptx/syntax.hpp"

#include <bit>

namespace gpusim::ptx {

std::optional<Type> type_named(std::string_view name) {
  if (name == "pred") return kPred;
  if (name == "bf16") return Type{Type::brain_float, 16};
  const size_t kind = name.empty() ? std::string_view::npos : std::string_view("busf").find(name[0]);
  if (kind == std::string_view::npos) return std::nullopt;
  uint8_t bits = 8;
  for (const std::string_view width : {"8", "16", "32", "64"}) {
    if (name.substr(1) == width) return Type{static_cast<Type::Kind>(kind), bits};
    bits *= 2;
  }
  return std::nullopt;
}

uint64_t Term::bits_as(Type type) const {
  if (type == kPred) return value != 0 ? 1 : 0;
  if (type == kF32 && kind == double_literal) {
    return std::bit_cast<uint32_t>(static_cast<float>(std::bit_cast<double>(value)));
  }
  if (type == kF64 && kind == single_literal) {
    return std::bit_cast<uint64_t>(static_cast<double>(std::bit_cast<float>(static_cast<uint32_t>(value))));
  }
  return value;
}

}  // namespace gpusim::ptx
