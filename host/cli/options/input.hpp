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

/// The same where an index has added its own options to those that the user `typed`.
io::InputOptions read_input_options(const Arguments& arguments, const Arguments& typed);

/// Gives the readers what they need of a resolved spec. Throws UsageError if only one of the two is for text.
/// If `is_domain_open`, the curves' own span will replace the spec's domain.
void suit_input_to_spec(io::InputOptions& options, const Spec& spec, bool is_domain_open = false);

/// A context that reports on standard error.
io::ReadContext console_context(int threads);

}  // namespace flsh::cli
