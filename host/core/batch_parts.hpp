#pragma once

#include "core/elements.hpp"

namespace flsh::core {

/// The batch of these arrays, for code that copies batches of any form. Throws as the forms' classes do.
Batch to_batch(const Items& items);

}  // namespace flsh::core
