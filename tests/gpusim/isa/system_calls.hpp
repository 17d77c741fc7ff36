#pragma once

#include <string_view>

#include "exec/instruction.hpp"

namespace gpusim {

/// The handler for a call to a function that the driver supplies: printf's and assert's. Its instruction's
/// `target` is the call site. Throws ptx::Unsupported for any other name.
Handler system_call(std::string_view name);

}  // namespace gpusim
