#pragma once

#include "cli/command.hpp"
#include "flsh/device.hpp"

namespace flsh::cli {

OptionGroup device_group();

// These throw UsageError.
Device read_device(const Arguments& arguments);

/// At least 1.
int read_threads(const Arguments& arguments);

}  // namespace flsh::cli
