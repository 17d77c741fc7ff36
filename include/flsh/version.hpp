#pragma once

#include "flsh/export.hpp"

namespace flsh {

/// The version of the library that is loaded, such as "1.2.0".
FLSH_API const char* version() noexcept;

}  // namespace flsh
