// For the generated list of all the functions in NVIDIA's headers.
#pragma once

#include "common/stop.hpp"

/// Defines a function that stops the program, unless another file defines it properly.
#define GPUSIM_MISSING(name)                                           \
  extern "C" [[gnu::weak, gnu::visibility("default")]] void name() {   \
    gpusim::stop("unsupported call " #name ": it is not implemented"); \
  }
