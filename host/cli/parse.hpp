#pragma once

#include <span>
#include <string>

#include "cli/command.hpp"

namespace flsh::cli {

/// Reads the words that follow the command's name. Throws UsageError.
Arguments parse_arguments(const Command& command, std::span<const std::string> words);

}  // namespace flsh::cli
