#pragma once

#include "cli/command.hpp"
#include "flsh/device.hpp"
#include "io/items/kind.hpp"

namespace flsh::cli {

OptionGroup device_group();

// These throw UsageError.
Device read_device(const Arguments& arguments);

/// The same, but `auto` is the CPU for a kind that no GPU can embed.
Device read_device(const Arguments& arguments, const io::Kind& kind);

/// At least 1.
int read_threads(const Arguments& arguments);

}  // namespace flsh::cli
