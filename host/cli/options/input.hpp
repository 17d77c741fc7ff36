#pragma once

#include "cli/command.hpp"
#include "io/options.hpp"

namespace flsh::cli {

/// The files, and which of their columns make items.
OptionGroup input_group();

/// How tables were saved.
OptionGroup dialect_group();

// These throw UsageError.
io::Dialect read_dialect(const Arguments& arguments);
io::InputOptions read_input_options(const Arguments& arguments);

/// Gives the readers what they need of a resolved spec. Throws UsageError if only one of the two is for text.
void suit_input_to_spec(io::InputOptions& options, const Spec& spec);

/// A context that reports on standard error.
io::ReadContext console_context(int threads);

}  // namespace flsh::cli
