#pragma once

#include <string>
#include <string_view>

#include "cli/command.hpp"
#include "flsh/index.hpp"
#include "io/items/inputs.hpp"
#include "io/options.hpp"

namespace flsh::cli {

/// Keeps the options that say how the inputs are read.
void remember_input_options(Arguments arguments, const io::InputOptions& options, Index& index);

/// The arguments, with the index's input options for any that were not given. Those that could only mislead
/// are left out: all under --no-defaults, a table's for an array, and one form's for another.
Arguments with_remembered_options(Arguments arguments, const Index& index, io::Inputs& inputs);

/// The names of the columns that the options in use from the index give by number. A number that was typed
/// is left out, since it was meant for the present input.
io::NamesOfNumbers names_of_remembered_numbers(const Index& index, const io::InputOptions& options);

/// As they would be typed.
std::string remembered_options(const Index& index);

/// For a run that reads no input. `reason` is as for warn_if_given().
void warn_of_unused_input_options(const Arguments& arguments, std::string_view reason,
                                  std::string_view except = {});

inline constexpr Option kNoDefaultsOption = {"--no-defaults", "",
                                             "Do not use the input options that the index remembers"};

}  // namespace flsh::cli
