#pragma once

#include <optional>

#include "decode/linker.hpp"

namespace gpusim {

/// The operand for a name such as %tid.x, if it is a special register whose value a thread never sees change.
std::optional<Operand> special_register(std::string_view name, Linker& linker);

}  // namespace gpusim
