#pragma once

#include <span>
#include <string>

#include "cli/command.hpp"

namespace flsh::cli {

std::string program_help(std::span<const Command> all);
std::string command_help(const Command& command);

}  // namespace flsh::cli
