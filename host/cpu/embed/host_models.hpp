#pragma once

#include "core/batch/batch_view.hpp"
#include "core/embeddings/grid.hpp"

namespace flsh::cpu {

/// Embeds an item with good parameters, of a model that only the host has.
RowStatus embed_host_model(Model model, const core::Item& item, const core::GridView& grid, float* out);

}  // namespace flsh::cpu
