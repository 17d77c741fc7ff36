#include "io/items/matrices.hpp"

#include <fmt/format.h>

#include <utility>

#include "flsh/error.hpp"
#include "io/items/groups.hpp"
#include "io/text/message.hpp"

namespace flsh::io {

std::vector<NamedMatrix> read_matrices(Inputs& inputs, const FieldRequest& columns, std::string_view noun,
                                       const InputOptions& options, const ReadContext& context,
                                       Items& items) {
  if (!inputs.are_arrays()) {
    const auto groups = std::make_shared<Groups>(read_wide_tables(inputs, {columns}, options, context));
    drop_small_groups(*groups, 1, context);
    items.names = std::move(groups->names);
    items.storage.push_back(groups);
    return {{"the table", ArrayView(groups->lists[0].data(), groups->size(), groups->common_length())}};
  }
  std::vector<NamedMatrix> matrices = read_arrays(inputs, options, items, columns);
  for (const auto& [file, view] : matrices) {
    if (view.columns == matrices[0].view.columns) continue;
    throw DataError(fmt::format("{} has rows of {}, but {} has {}", file, counted(view.columns, noun),
                                matrices[0].file, matrices[0].view.columns));
  }
  return matrices;
}

}  // namespace flsh::io
