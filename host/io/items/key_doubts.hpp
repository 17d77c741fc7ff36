#pragma once

#include "io/items/names.hpp"
#include "io/options.hpp"

namespace flsh::io {

/// Warns where the keys of a long table suggest that its rows were gathered into other items than were meant.
void warn_of_odd_keys(const ItemNames& names, const InputOptions& options, const ReadContext& context);

}  // namespace flsh::io
