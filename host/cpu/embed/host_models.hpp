#pragma once

#include "core/elements.hpp"
#include "core/layout.hpp"

namespace flsh::cpu {

/// Embeds an item with good parameters, of a model that only the host has.
RowStatus embed_host_model(Model model, const core::Item& item, const core::LayoutView& layout, float* out);

}  // namespace flsh::cpu
