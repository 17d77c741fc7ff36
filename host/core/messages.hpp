#pragma once

// Words for error messages.

#include <string>
#include <string_view>

#include "flsh/array.hpp"
#include "flsh/batch.hpp"

namespace flsh::core {

const char* name_of(Type type);
const char* name_of(Form form);

/// Users' text in quotes, cut short if long, with no byte that a terminal would act on.
std::string quoted(std::string_view text);

}  // namespace flsh::core
