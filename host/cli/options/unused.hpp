#pragma once

// Warnings for options that were given, and have no effect.

#include <string_view>
#include <vector>

#include "cli/command.hpp"
#include "request/unused.hpp"

namespace flsh::cli {

/// Warns of those of these options that were given. `reason` completes "The option has no effect, as ...".
void warn_if_given(const Arguments& arguments, const std::vector<std::string_view>& names,
                   std::string_view reason);

/// The names of all the options of these groups.
std::vector<std::string_view> names_in(const std::vector<OptionGroup>& groups);

void warn_of_unused(const std::vector<request::Unused>& unused);

}  // namespace flsh::cli
