#pragma once

#include <cstdint>

#include "flsh/model.hpp"

namespace flsh::core {

/// Whether its items are functions, not distributions.
constexpr bool is_function(Model model) { return model == Model::sinusoid || model == Model::polynomial; }

/// Throws UsageError, which lists the model's parameters, unless it can have this many.
void check_parameter_count(Model model, std::int64_t count);

/// Whether this many parameters include an optional location.
bool has_location(Model model, std::int64_t count);

}  // namespace flsh::core
