#pragma once

#include <string>

#include "cli/command.hpp"
#include "flsh/index.hpp"
#include "io/options.hpp"

namespace flsh::cli {

/// Keeps the options that say how the inputs are read.
void remember_input_options(Arguments arguments, const io::InputOptions& options, Index& index);

/// The arguments, with the index's input options for any that were not given. Those that could only mislead
/// are left out: all under --no-defaults, a table's for an array, and one form's for another.
Arguments with_remembered_options(Arguments arguments, const Index& index, bool are_arrays);

/// As they would be typed.
std::string remembered_options(const Index& index);

inline constexpr Option kNoDefaultsOption = {"--no-defaults", "",
                                             "Do not use the input options that the index remembers"};

}  // namespace flsh::cli
